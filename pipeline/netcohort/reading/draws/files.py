"""Reading draws from a `.npy` file or from delimited text."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netcohort.errors import InputError
from netcohort.reading.draws.labels import encode_draws
from netcohort.reading.draws.layout import find_layout
from netcohort.reading.draws.text import read_grid

_NPY_MARK = b"\x93NUMPY"
_OTHER_FORMATS = (".npz", ".xlsx", ".xls", ".rds", ".rdata", ".mat", ".pkl", ".pickle", ".parquet", ".json")


class DrawsFile(NamedTuple):
    draws: NDArray[np.integer]
    warnings: tuple[str, ...]


def read_draws(
    path: str | PathLike[str], header: bool | None = None, row_names: bool | None = None
) -> DrawsFile:
    """`header` and `row_names` say whether text has them; None leaves that to be detected."""
    file = Path(path)
    try:
        with file.open("rb") as stream:
            is_array = stream.read(len(_NPY_MARK)) == _NPY_MARK
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}; name a .npy or .csv file of draws") from None
    if is_array or file.suffix.lower() == ".npy":
        return DrawsFile(encode_draws(_load_array(file), str(file)), ())
    if file.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{file}: draws are not read from {file.suffix} files; save them as .npy or .csv")
    grid = read_grid(file)
    layout = find_layout(grid, header, row_names)
    labels = grid.labels(layout.header_rows, layout.name_columns)
    return DrawsFile(encode_draws(labels, str(file)), layout.warnings)


def _load_array(file: Path) -> NDArray:
    try:
        return np.lib.format.open_memmap(file, mode="r")
    except Exception as error:  # A damaged header can fail in any of the parsers that NumPy tries.
        raise InputError(
            f"{file} is not a complete .npy array of numbers or strings ({error}); "
            "save it again with numpy.save, and not as Python objects"
        ) from None
