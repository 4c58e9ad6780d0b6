"""Reading one file. Its first bytes or its extension tell the format, and its content tells its form."""

import os
from importlib import import_module
from re import match

from netcohort.config.data import DataConfig
from netcohort.reading.catalogue import FORMATS, REFUSED, TEXT, Format
from netcohort.reading.failures import NotANetwork, parsing, within_memory
from netcohort.reading.file_names import extension
from netcohort.reading.readings import Reading
from netcohort.text import open_bytes

_BY_EXTENSION = {ending: format for format in FORMATS for ending in format.extensions}


def read_file(path: str, data: DataConfig, alone: bool) -> Reading:
    """The networks in a file. Only one that is `alone` is expected to hold a whole population."""
    try:
        format = _format(path)
        with within_memory(path) if format is TEXT else parsing(path, format.kind):
            reading = import_module(f"netcohort.reading.formats.{format.module}").read(path, data, alone)
    except NotANetwork as error:
        return Reading("other", [], path, problem=str(error))
    for network in reading.networks:
        network.path = path
    return reading


def _format(path: str) -> Format:
    if os.path.isdir(path):
        return _BY_EXTENSION[".zarr"]
    ending = extension(path)
    if ending in REFUSED:
        raise NotANetwork(f"{path}: {REFUSED[ending]}")
    with open_bytes(path) as stream:
        start = stream.read(2048)
    # Text in UTF-16 has a zero beside each letter.
    letters = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n")
    for format in () if letters[:1].isdigit() else FORMATS:
        if format.signature and match(format.signature, letters):
            return format
    if ending not in _BY_EXTENSION and start.count(0) and _is_binary(start):
        raise NotANetwork(
            f"{path}: this is not text, and its extension is of no format that is read; give it the "
            "extension of its format, or save it as CSV, .npy or .mat"
        )
    return _BY_EXTENSION.get(ending, TEXT)


def _is_binary(start: bytes) -> bool:
    return not start.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")) and any(
        0 < byte < 9 for byte in start[:256]
    )
