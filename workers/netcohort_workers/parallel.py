"""How the numerics hand out work that can be done side by side, without knowing who does it."""

from collections.abc import Callable, Sequence
from typing import Any

Map = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""Applies a function to each part, perhaps in other processes, and returns the results in order.

The caller chooses the parts from its input alone, so no result depends on the map.
"""


def serial_map(function: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
    return [function(part) for part in parts]
