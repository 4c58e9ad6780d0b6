"""The fast path for edge lists: text that is nothing but whole numbers and single separators."""

import numpy as np
from numpy.typing import NDArray

_MOST_DIGITS = 18


def whole_number_columns(block: str, separator: str, width: int) -> list[NDArray[np.int64]] | None:
    """The columns of such a block, or None if it has anything else in it or a row of another width."""
    if not block.isascii() or not block[:1].isdigit():
        return None
    characters = np.frombuffer(block.rstrip("\n").encode() + b"\n", np.uint8)
    digits = characters - np.uint8(ord("0"))
    ends = np.flatnonzero(digits > 9)
    if characters.take(ends).tobytes() != (separator * (width - 1) + "\n").encode() * (len(ends) // width):
        return None
    lengths = ends.copy()
    lengths[1:] -= ends[:-1] + 1
    longest = int(lengths.max())
    # An id with a leading zero, such as 007, is a name.
    if (
        not lengths.min()
        or longest > _MOST_DIGITS
        or ((digits.take(ends - lengths) == 0) & (lengths > 1)).any()
    ):
        return None
    short_lengths = lengths.astype(np.uint8)
    padded = np.concatenate([np.zeros(longest, np.uint8), digits])
    values = np.zeros(len(ends), np.int64)
    for place in range(longest):
        values *= 10
        values += padded[place:].take(ends) * (short_lengths >= longest - place)
    return list(values.reshape(-1, width).T)
