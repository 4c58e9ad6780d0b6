"""Tiny jobs that call the compiled functions of each stage, so that Numba compiles them or loads them.

Run as a program, this does those that are named, and prints each name once its code is in the cache.
"""

import gc
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netcohort_workers import consensus
from netcohort_workers.consensus.table import move
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.refinement import refine
from netcohort_workers.kernels.cer.sampling.chain import Chain
from netcohort_workers.kernels.cer.sampling.iteration import iterate
from netcohort_workers.partitions.prior import Prior

_BLOCK = Block(np.array([[0], [1], [1]], np.uint64), np.zeros(1, np.uint64), 1)
_DRAWS = np.array([[0, 1, 1], [0, 0, 0]])


class Rehearsal(NamedTuple):
    run: Callable[[], object]
    largest: Any = None
    """The compiled function that takes longest."""

    def is_cached(self) -> bool:
        folder = self.largest.stats.cache_path
        return bool(self.largest.signatures) or (folder is not None and any(Path(folder).glob("*.nbc")))


def _search() -> None:
    neighbours = consensus.Neighbours(consensus.coclustering(consensus.count_together(_DRAWS)))
    consensus.assess(_DRAWS, consensus.search_vi(_DRAWS).labels, neighbours)


def _refine() -> None:
    refine(_DRAWS[0], consensus.Neighbours(np.eye(3)), [lambda: [_BLOCK]], Prior())


REHEARSALS = {
    "sampler": Rehearsal(lambda: Chain(_BLOCK, Prior()).advance(1), iterate),
    "search": Rehearsal(_search, move),
    "refinement": Rehearsal(_refine),
}

if __name__ == "__main__":
    gc.set_threshold(200_000, 20, 20)  # Numba makes many objects and little garbage.
    for name in sys.argv[1:]:
        REHEARSALS[name].run()
        print(name, flush=True)
