"""An ordered node set, and the ways in which networks may refer to its nodes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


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

    @property
    def spellings(self) -> tuple[tuple[str, ...], ...]:
        return (self.names, *self.aliases)

    def by_position(self) -> NDArray[np.int64]:
        """The node of each row of an unnamed matrix: by number if the nodes have numbers, else in order."""
        for ids in self.spellings:
            for prefix, start in (("", 0), ("", 1), ("V", 1), ("X", 1)):
                if set(ids) == {f"{prefix}{start + at}" for at in range(len(ids))}:
                    return np.argsort([int(name.removeprefix(prefix)) for name in ids])
        return np.arange(len(self.names))
