"""Where nodes are drawn."""

import numpy as np
from numpy.typing import NDArray

from netcohort.results.stored_run import StoredRun


def node_views(run: StoredRun) -> dict[str, NDArray[np.float64]]:
    """Named projections of the nodes, to one scale and within ±1; the first is the main one.

    Without coordinates the nodes stand on a circle, block by block.
    """
    coordinates = run.population.coordinates
    spread = [] if coordinates is None else np.flatnonzero(np.ptp(coordinates, axis=0) > 0).tolist()
    if coordinates is None or len(spread) < 2:
        return {"": _circle(run.assignment)}
    centred = coordinates - (coordinates.max(axis=0) + coordinates.min(axis=0)) / 2
    scaled = centred / np.abs(centred).max()
    planes = [plane for plane in ((0, 1), (1, 2), (0, 2)) if set(plane) <= set(spread)]
    return {f"{'xyz'[across]} across, {'xyz'[up]} up": scaled[:, [across, up]] for across, up in planes}


def _circle(assignment: NDArray[np.integer]) -> NDArray[np.float64]:
    order = np.argsort(assignment, kind="stable")
    n_blocks = int(assignment.max()) + 1
    gap = 0 if n_blocks == 1 else 0.15 * len(order) / n_blocks
    slots = np.empty(len(order))
    slots[order] = np.arange(len(order)) + gap * assignment[order]
    angles = 2 * np.pi * slots / (len(order) + gap * n_blocks)
    return np.stack([np.sin(angles), np.cos(angles)], axis=1)
