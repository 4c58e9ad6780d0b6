"""Draws that need not fit in memory, read a chunk at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Draws = NDArray[np.integer] | Sequence[NDArray[np.integer]] | Callable[[], Iterable[NDArray[np.integer]]]
"""An array whose last axis is the networks, a list of such arrays, or a function that yields them anew."""

Chunk = NDArray[np.uint32]

_LABELS_PER_CHUNK = 2**19


def chunks(draws: Draws, n_networks: int | None = None, rows_at_once: int | None = None) -> Iterator[Chunk]:
    """Draws × networks arrays, checked so that kernels can use their labels as indices."""
    arrays = draws() if callable(draws) else [draws] if isinstance(draws, np.ndarray) else draws
    empty = True
    for array in map(np.asarray, arrays):
        n_networks = n_networks or array.shape[-1]
        if array.shape[-1] != n_networks or array.dtype.kind not in "iu":
            raise ValueError(f"draws must be integer labels of {n_networks} networks")
        rows = array.reshape(-1, n_networks)
        stride = rows_at_once or max(1, _LABELS_PER_CHUNK // n_networks)
        for start in range(0, len(rows), stride):
            chunk, empty = rows[start : start + stride], False
            if chunk.min() < 0 or chunk.max() >= n_networks:
                raise ValueError(f"the labels in a draw must lie between 0 and {n_networks - 1}")
            yield chunk.astype(np.uint32, order="C")
    if empty:
        raise ValueError("there are no draws")
