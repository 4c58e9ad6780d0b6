"""Local search on draws in memory: sweeps, merges, and destroy-and-rebuild moves.

The moves follow salso (Dahl, Johnson and Müller 2022, doi:10.1080/10618600.2022.2069779), with merges
and with splits that are proposed by the draws themselves.
"""

import numpy as np
from numpy.typing import ArrayLike

from netcohort_workers.consensus.draws import Chunk
from netcohort_workers.consensus.partitions import Indices, relabel_by_size
from netcohort_workers.consensus.table import (
    BEST,
    BEST_EXISTING,
    NOWHERE,
    STAY,
    TOLERANCE,
    best_merges,
    move,
    new_table,
)

_CLOSE_MERGE = 0.25
"""A cost per network of several times the error that a sample of the draws can make in it."""


class Climber:
    """A partition that is being improved. Its effort is counted, never timed, so results repeat."""

    def __init__(self, draws: Chunk, max_clusters: int, rng: np.random.Generator) -> None:
        self._draws, self._rng = draws, rng
        self._table = new_table(draws, max_clusters)
        self._everyone = np.arange(draws.shape[1])
        self._n_moves = 0
        self.labels = self._table.labels
        self.cost = 0.0
        self.sets_per_network = max(1.0, len(self._table.records) / draws.shape[1])
        self._rivals = np.full((draws.shape[1], 2), NOWHERE)

    def start_from(self, labels: ArrayLike) -> None:
        """The largest clusters that the cap allows are taken over, and the other networks join them."""
        targets = relabel_by_size(labels)
        beyond = targets >= len(self._table.sizes)
        self._move(self._everyone, np.where(beyond, NOWHERE, targets))
        self._move(self._rng.permutation(np.flatnonzero(beyond)), BEST)

    def start_at_random(self) -> None:
        """Sequential allocation: the networks arrive in random order and each takes the best cluster."""
        self._rebuild(self._everyone, BEST)

    def descend(self) -> None:
        """Until no move of one network and no merge of two clusters lowers the cost."""
        self._sweep(self._everyone)
        while self._merge():
            self._sweep(self._everyone)

    def shake(self, n_moves: int) -> None:
        """Try destroy-and-rebuild moves until they have moved about this many networks."""
        limit, descended = self._n_moves + n_moves, self.cost
        while self._n_moves < limit:
            labels, cost = self.labels.copy(), self.cost
            self._disturb()
            changed = self.labels != labels
            touched = np.zeros(len(self._table.sizes), np.bool_)
            touched[labels[changed]] = touched[self.labels[changed]] = True
            self._sweep(np.flatnonzero(touched[self.labels]), rounds=2)
            if self.cost > cost + TOLERANCE:
                changed = np.flatnonzero(self.labels != labels)
                self._move(changed, labels[changed])
        if self.cost < descended - TOLERANCE:
            self.descend()

    def neighbourhood(self) -> tuple[Indices, Indices]:
        """Each network's two cheapest other clusters, and the pairs of clusters that nearly merge."""
        self._move(self._everyone, STAY)
        partners, changes = best_merges(self._table)
        sizes = self._table.sizes
        close = np.flatnonzero(changes < _CLOSE_MERGE * (sizes + sizes[partners]))
        return self._rivals.copy(), np.unique(np.sort([close, partners[close]], axis=0), axis=1).T

    def _disturb(self) -> None:
        rng, sizes = self._rng, self._table.sizes
        network = int(rng.integers(len(self.labels)))
        own = self.labels == self.labels[network]
        rival = self.labels == self._rivals[network, 0]
        kind = rng.integers(6)
        if kind == 0:
            self._rebuild(np.flatnonzero(own), BEST)
        elif kind == 1:
            self._rebuild(np.flatnonzero(own | rival), BEST)
        elif kind == 2:
            self._move(np.flatnonzero(rival), self.labels[network])
        else:
            draw = self._draws[rng.integers(len(self._draws))]
            carved = np.flatnonzero((draw == draw[network]) & (own | (kind == 3)))
            if kind == 4 and rival.any():
                self._move(carved, self._rivals[network, 0])
                return
            if sizes.all() and len(sizes) > 1:
                self._rebuild(np.flatnonzero(self.labels == rng.integers(len(sizes))), BEST_EXISTING)
            self._move(carved, int(sizes.argmin()))

    def _rebuild(self, networks: Indices, target: int) -> None:
        self._move(networks, NOWHERE)
        self._move(self._rng.permutation(networks), target)

    def _sweep(self, networks: Indices, rounds: int = 100) -> None:
        for _ in range(rounds):
            if self._move(self._rng.permutation(networks), BEST) > -TOLERANCE:
                break

    def _merge(self) -> bool:
        """Merges of different clusters do not affect each other's cost, so several are made at once."""
        partners, changes = best_merges(self._table)
        merged, targets = np.zeros(len(partners), np.bool_), np.arange(len(partners))
        for cluster in np.argsort(changes, kind="stable")[: np.count_nonzero(changes < -TOLERANCE)]:
            pair = sorted([cluster, partners[cluster]], key=self._table.sizes.__getitem__)
            if not merged[pair].any():
                merged[pair], targets[pair[0]] = True, pair[1]
        self._move(self._everyone, targets[self.labels])
        return bool(merged.any())

    def _move(self, networks: Indices, targets: Indices | int) -> float:
        change = move(self._table, networks, np.full(len(networks), targets), self._rivals)
        self.cost += change
        self._n_moves += len(networks) + 1
        return change
