"""A network from the time series of its regions."""

import numpy as np
from numpy.typing import NDArray

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.edges.dense import dense_network
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.failures import NotANetwork
from netcohort.reading.names import some

SERIES_HINT = "if it holds time series, set data.timeseries: correlation"
SEEMS_TURNED = (
    "the values vary smoothly along the rows and not down the columns, which were read as regions; set "
    "data.time_axis to columns if each row is a region, or else to rows"
)
FEWEST_TIMES = 4
_SMOOTH = 0.6
_FEW_TIMES = 20
_ROUNDING = 1e-12

Matrix = NDArray[np.float64]


def series_network(
    place: str, values: Matrix, names: tuple[str, ...] | None, data: DataConfig, n_blank: int = 0
) -> LocalNetwork:
    """`values` are time × regions, with NaN where one is missing. `n_blank` times had no row to speak of."""
    n_times, n_regions = values.shape
    if n_regions < 2 or n_times < FEWEST_TIMES:
        raise NotANetwork(
            f"{place}: {n_times} × {n_regions} values are too few for time × regions; check data.timeseries"
        )
    limits.check_dense(n_regions, 16, place)
    if n_times == n_regions and _is_adjacency(values):
        raise NotANetwork(f"{place}: this is a network's matrix, not time series; remove data.timeseries")
    if np.isinf(values).any():
        raise InputError(f"{place}: a value is infinite; correct it, or leave it blank to censor that time")
    labels = np.array(names or [str(at + 1) for at in range(n_regions)])
    times, regions = _usable(place, values, labels, data)
    used = values[np.ix_(times, regions)]
    matrix = np.zeros((n_regions, n_regions))
    matrix[np.ix_(regions, regions)] = (
        correlation if data.timeseries == "correlation" else partial_correlation
    )(used)
    network = dense_network(place, matrix, names, data)
    network.series = len(used), bool((used == np.rint(used)).all(axis=0).any())
    network.form = f"{str(data.timeseries).replace('-', ' ')} of time series"
    if n_censored := n_blank + n_times - len(used):
        network.note(
            "censored times (rows that are blank, NaN or all 0) were left out",
            f"{n_censored} of {n_times + n_blank}",
        )
    if flat := [name for name in labels[~regions] if name not in (data.exclude_nodes or ())]:
        network.note("regions that are constant or have no values were given no edges", some(flat, 8))
    if len(used) < _FEW_TIMES:
        network.note("so few times make correlations very noisy", f"{len(used)} times")
    if names or data.time_axis:
        return network
    if n_regions >= _FEW_TIMES and _smoothness(used.T) > _SMOOTH > 2 * _smoothness(used):
        network.notes.append(SEEMS_TURNED)
    elif n_times < n_regions:
        network.notes.append(
            "there are fewer rows than columns, and the rows were read as times; set data.time_axis to rows "
            "if that is right, or to columns if each row is a region"
        )
    return network


def correlation(series: Matrix) -> Matrix:
    """Pearson's, between the columns."""
    scores = _standardized(series)
    return _symmetric(scores.T @ scores / len(scores))


def partial_correlation(series: Matrix) -> Matrix:
    """From the correlation matrix, shrunk towards the identity as by Ledoit and Wolf (2004).

    So it exists with fewer times than regions, and does not depend on the regions' units.
    """
    scores, sample, identity = _standardized(series), correlation(series), np.eye(series.shape[1])
    noise = (np.mean(np.sum(scores**2, axis=1) ** 2) - np.sum(sample**2)) / len(scores)
    signal = np.sum((sample - identity) ** 2)
    shrinkage = np.clip(noise / signal, 1e-8, 1) if signal > 0 else 1
    precision = np.linalg.inv((1 - shrinkage) * sample + shrinkage * identity)
    sizes = np.sqrt(np.diagonal(precision))
    return _symmetric(2 * identity - precision / np.outer(sizes, sizes))


def _standardized(series: Matrix) -> Matrix:
    centred = series - series.mean(axis=0)
    centred /= np.abs(centred).max(axis=0)
    return centred / centred.std(axis=0)


def _symmetric(matrix: Matrix) -> Matrix:
    return np.clip((matrix + matrix.T) / 2, -1, 1)


def _smoothness(series: Matrix) -> float:
    """The correlation of each row with the next."""
    centred = series - series.mean(axis=0)
    return float(np.sum(centred[1:] * centred[:-1]) / (np.sum(centred**2) or 1))


def _is_adjacency(values: Matrix) -> bool:
    plain = np.nan_to_num(values)
    return np.allclose(plain, plain.T, atol=0) or not np.tril(plain, -1).any() or not np.triu(plain, 1).any()


def _usable(
    place: str, values: Matrix, labels: NDArray[np.str_], data: DataConfig
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which times are not censored, and which regions vary over those."""
    missing = np.isnan(values)
    times = ~(missing | (values == 0)).all(axis=1)
    regions = _varying(values[times]) & ~np.isin(labels, data.exclude_nodes or [])
    gaps = missing[times] & regions
    if gaps.any(axis=1).mean() > 0.5 if times.any() else False:
        raise InputError(
            f"{place}: most times lack a value, chiefly of region {labels[gaps.sum(axis=0).argmax()]}; fill "
            "them in, or list the region in data.exclude_nodes"
        )
    times &= ~(missing & regions).any(axis=1)
    regions &= _varying(values[times])
    if times.sum() < FEWEST_TIMES or regions.sum() < 2:
        raise InputError(
            f"{place}: {times.sum()} times are not censored and {regions.sum()} regions vary, which is too "
            "few for correlations; leave this scan out"
        )
    return times, regions


def _varying(values: Matrix) -> NDArray[np.bool_]:
    high = np.fmax.reduce(values, axis=0, initial=-np.inf)
    low = np.fmin.reduce(values, axis=0, initial=np.inf)
    return high - low > _ROUNDING * np.maximum(np.abs(high), np.abs(low))
