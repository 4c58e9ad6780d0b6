"""One tuple of node names for all the networks that have those nodes.

With many nodes, sending, hashing and comparing a copy for each network would cost more than its edges.
"""

import json
import sys
from collections.abc import Callable
from functools import cached_property, lru_cache

_REMEMBERED = 8


class _Names(tuple[str, ...]):
    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Callable[[str], tuple[str, ...]], tuple[str]]:
        return _from_text, (self._text,)

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    @cached_property
    def _text(self) -> str:
        return json.dumps(self)


@lru_cache(_REMEMBERED)
def shared(names: tuple[str, ...]) -> tuple[str, ...]:
    """An equal tuple: the same object as for recent equal ones, also once it is sent to another process."""
    return _Names(names)


@lru_cache(_REMEMBERED)
def _from_text(text: str) -> tuple[str, ...]:
    return shared(tuple(map(sys.intern, json.loads(text))))
