"""The correlated kernel's model, to and from the store. It takes the place of the blocks' edges."""

import numpy as np

from netcohort.store.hierarchy import Store
from netcohort_workers.kernels.correlated.model import Model
from netcohort_workers.kernels.correlated.posterior import Posterior, Scored
from netcohort_workers.kernels.correlated.spectrum import Spectrum
from netcohort_workers.partitions.prior import Prior

_SPECTRUM = ("eigenvalues", "eigenvectors", "masses", "mean_products")
_STARTS = ("starts", "start_positions", "start_log_posterior")
_PLACES = ("modelled", "follows", "chances")


def write_model(store: Store, model: Model, n_pairs: int) -> None:
    nodes, (spectrum, prior) = (
        store.group("input")["node"].read(),
        (model.posterior.spectrum, model.posterior.prior),
    )
    values = {
        "node": nodes,
        "assignment": np.zeros(len(nodes)),
        "n_pairs": [n_pairs],
        **dict(zip(_SPECTRUM, spectrum, strict=False)),
        **dict(zip(_STARTS, zip(*model.starts, strict=True), strict=True)),
        **{name: getattr(model, name) for name in _PLACES},
    }
    attributes = {
        "view": model.view,
        "density_weight": model.density_weight,
        "cut_evidence": model.cut_evidence,
        "unit": spectrum.unit,
        "ridge": spectrum.ridge,
        "discount": prior.discount,
        "gamma": prior.gamma,
    }
    store.write_group("blocks", values, attributes)


def read_prior(store: Store) -> tuple[Prior, int]:
    """With the number of networks that it is over."""
    group = store.group("blocks")
    shape, rate = group.attributes["gamma"]
    return Prior(discount=group.attributes["discount"], gamma=(shape, rate)), group["modelled"].shape[0]


def read_model(store: Store) -> Model:
    group = store.group("blocks")
    attributes = group.attributes
    values, vectors, masses, means = (group[name].read() for name in _SPECTRUM)
    spectrum = Spectrum(values, vectors, masses, means, attributes["unit"], attributes["ridge"])
    starts = [Scored(*start) for start in zip(*(group[name].read() for name in _STARTS), strict=True)]
    return Model(
        Posterior(spectrum, read_prior(store)[0]),
        attributes["view"],
        attributes["density_weight"],
        starts,
        attributes["cut_evidence"],
        *(group[name].read() for name in _PLACES),
    )
