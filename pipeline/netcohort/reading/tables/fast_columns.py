"""Splitting a block of regular lines into columns at once. Irregular blocks go row by row instead."""

import numpy as np
from numpy.typing import NDArray

_MOST_DIGITS = 18


def whole_number_columns(block: str, separator: str, width: int) -> list[NDArray[np.int64]] | None:
    """The columns of a block that is only whole numbers and single separators, `width` to a line."""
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


def text_columns(block: str, separator: str, width: int) -> list[list[str]] | None:
    """The columns of a block with `width` cells on each line and no comments, blank rows or tricky quotes."""
    block = block.rstrip("\n") + "\n"
    if "#" in block or "%" in block or (separator == " " and "\t" in block):
        return None
    if '"' in block:
        parts = block.split('"')
        quoted = "".join(parts[1::2])
        openings = block.startswith('"') + block.count(f'{separator}"') + block.count('\n"')
        if len(parts) != 2 * openings + 1 or separator in quoted or "\n" in quoted:
            return None
        block = "".join(parts)
    others = bytes(set(range(256)) - {ord(separator), ord("\n")})
    if block.encode().translate(None, others) != (separator * (width - 1) + "\n").encode() * block.count(
        "\n"
    ):
        return None
    cells = list(map(str.strip, block[:-1].replace("\n", separator).split(separator)))
    columns = [cells[at::width] for at in range(width)]
    return None if "" in (cells if separator == " " else columns[0]) else columns
