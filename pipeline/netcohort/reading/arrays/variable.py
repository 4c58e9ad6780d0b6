"""What an array file holds, whichever program wrote it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from netcohort.errors import InputError
from netcohort.reading.names import clean_name, first_duplicate

Names = tuple[str, ...]


@dataclass(frozen=True)
class Array:
    """Numbers: anything with `shape` and `dtype` that can be sliced, or a SciPy sparse matrix."""

    values: Any
    axis_names: tuple[Names | None, ...] = ()
    reversed_axes: bool = False
    """Whether `values` has the axes in the opposite order to the user's, as HDF5 has MATLAB's."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape[:: -1 if self.reversed_axes else 1])

    def names(self, axis: int) -> Names | None:
        return self.axis_names[axis] if self.axis_names else None

    def read(self, *index: slice) -> np.ndarray:
        """A part of the array, in memory."""
        index += (slice(None),) * (len(self.shape) - len(index))
        if self.reversed_axes:
            return np.asarray(self.values[index[::-1]]).T
        return np.asarray(self.values[index])


@dataclass(frozen=True)
class ArrayList:
    """A cell array or an R list, with a matrix for each network."""

    items: list[Array]
    names: Names | None = None


Variable = Array | ArrayList | Names


def distinct_names(names: Any, place: str, things: str) -> Names:
    cleaned = tuple(clean_name(name) for name in names)
    if (duplicate := first_duplicate(cleaned)) is not None:
        raise InputError(f"{place}: two {things} are named {duplicate!r}; give each a name of its own")
    return cleaned
