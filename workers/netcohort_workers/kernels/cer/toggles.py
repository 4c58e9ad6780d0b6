"""The evidence, summed over blocks, of clusters that each gain or lose a group of networks."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.compiled.jit import compiled, step
from netcohort_workers.consensus.partitions import Indices
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.model.deviations import Counts, Deviations, find_deviations, tally
from netcohort_workers.kernels.cer.model.evidence import log_prior_mass
from netcohort_workers.kernels.cer.model.marginal import Histogram
from netcohort_workers.kernels.cer.model.quadrature import integrate
from netcohort_workers.partitions.prior import Prior

Blocks = Callable[[], Iterable[Block]]
"""Called once for each pass, so that the blocks need not all be in memory."""
Members = tuple[int, ...]


class _Script(NamedTuple):
    """Step s toggles `networks[starts[s]:starts[s + 1]]`, and then integrates if `wanted[s]`."""

    networks: Indices
    starts: Indices
    wanted: NDArray[np.bool_]


class ToggledEvidences:
    """`of(cluster)[group]` is the log evidence of the networks that are in just one of the two."""

    def __init__(self, blocks: Blocks, prior: Prior) -> None:
        self._blocks, self._prior = blocks, prior
        self._known: dict[Members, dict[Members, float]] = {}

    def of(self, cluster: Members) -> dict[Members, float]:
        return self._known.setdefault(cluster, {})

    def compute(self, groups_by_cluster: Mapping[Members, Iterable[Members]]) -> None:
        """Work out those that are not known yet, in one pass over the blocks."""
        steps: list[tuple[Members, dict[Members, float] | None]] = []
        for cluster, groups in groups_by_cluster.items():
            known = self.of(cluster)
            if missing := [group for group in dict.fromkeys(groups) if group not in known]:
                trials = [trial for group in missing for trial in ((group, known), (group, None))]
                steps += [(cluster, None), *trials, (cluster, None)]
        if not steps:
            return
        script = _Script(
            np.fromiter(chain.from_iterable(group for group, _ in steps), np.int64),
            np.cumsum([0, *(len(group) for group, _ in steps)], dtype=np.int64),
            np.array([table is not None for _, table in steps]),
        )
        for (group, table), value in zip(steps, self._play(script).tolist(), strict=True):
            if table is not None:
                table[group] = value

    def _play(self, script: _Script) -> NDArray[np.float64]:
        a, b, totals = float(self._prior.a), float(self._prior.b), np.zeros(len(script.wanted))
        for block in self._blocks():
            deviations, n_networks = find_deviations(*block), len(block.networks)
            counts, histogram = np.zeros(deviations.n_varying, np.int32), np.zeros(n_networks + 2, np.int64)
            histogram[0] = block.n_pairs
            signs, shape = np.ones(n_networks, np.int64), (a, b, log_prior_mass(a, b))
            _add_evidences(deviations, script, shape, signs, counts, histogram, np.empty(2), totals)
        return totals


@step
def _toggle(
    deviations: Deviations, networks: Indices, signs: Indices, counts: Counts, histogram: Histogram
) -> int:
    """`signs` is 1 for a network outside the cluster and −1 inside. Returns the change in size."""
    growth = 0
    for network in networks:
        tally(deviations, network, signs[network], counts, histogram)
        growth += signs[network]
        signs[network] = -signs[network]
    return growth


@compiled
def _add_evidences(
    deviations: Deviations,
    script: _Script,
    shape: tuple[float, float, float],
    signs: Indices,
    counts: Counts,
    histogram: Histogram,
    span: NDArray[np.float64],
    totals: NDArray[np.float64],
) -> None:
    a, b, log_mass = shape
    size = 0
    for index in range(len(totals)):
        networks = script.networks[script.starts[index] : script.starts[index + 1]]
        size += _toggle(deviations, networks, signs, counts, histogram)
        if script.wanted[index] and size > 0:
            totals[index] += integrate(histogram, size, a, b, span) - log_mass
