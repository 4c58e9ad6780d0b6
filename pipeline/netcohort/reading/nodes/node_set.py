"""An ordered node set, and the ways in which networks may refer to its nodes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from netcohort.reading.names import is_integer, some


@dataclass(frozen=True, eq=False)
class NodeSet:
    names: tuple[str, ...]
    origin: str
    """Where the nodes come from, for messages."""
    aliases: tuple[tuple[str, ...], ...] = ()
    """Other ids of the same nodes, such as an atlas's numbers beside its region names."""
    coordinates: NDArray[np.float64] | None = None
    blocks: tuple[str, ...] | None = None
    warnings: list[str] = field(default_factory=list)
    is_sorted: bool = False
    """Whether the order comes from sorting the names, and so may not be that of anyone's matrices."""

    @property
    def spellings(self) -> tuple[tuple[str, ...], ...]:
        return (self.names, *self.aliases)

    def by_position(self) -> NDArray[np.int64]:
        """The node of each row of an unnamed matrix: by number if the nodes have numbers, else in order."""
        numbered = self._by_number()
        return np.arange(len(self.names)) if numbered is None else numbered

    def doubt_about_rows(self) -> str | None:
        """Why `by_position` may not be what the author of an unnamed matrix meant."""
        if self._by_number() is not None:
            return None
        codes = [list(map(int, ids)) for ids in self.spellings if all(map(is_integer, ids))]
        if self.is_sorted and not codes:
            return (
                f"the rows have no names, and were taken as the nodes in sorted order ({some(self.names)}); "
                "name the rows if their order is another"
            )
        if codes and all(numbers != sorted(numbers) for numbers in codes):
            return (
                f"the rows have no names, and were taken in the order of {self.origin}, whose ids do not "
                "ascend; sort that table if the rows follow the ids"
            )
        return None

    def _by_number(self) -> NDArray[np.int64] | None:
        for ids in self.spellings:
            for prefix, start in (("", 0), ("", 1), ("V", 1), ("X", 1)):
                if set(ids) == {f"{prefix}{start + at}" for at in range(len(ids))}:
                    return np.argsort([int(name.removeprefix(prefix)) for name in ids])
        return None
