"""A checksum beside each cached function, so that what a crash or a full disk damages is compiled anew."""

import hashlib
import os
import uuid
from contextlib import suppress
from pathlib import Path

_NAME = "seal"


def discard_if_broken(folder: Path) -> None:
    with suppress(OSError):
        if (folder / _NAME).read_text(errors="replace") == _digest(folder):
            return
    for file in _cached(folder):
        with suppress(OSError):
            file.unlink()


def renew(folder: Path) -> None:
    partial = folder / f"{_NAME}.{uuid.uuid4().hex}"
    try:
        partial.write_text(_digest(folder))
        os.replace(partial, folder / _NAME)
    finally:
        partial.unlink(missing_ok=True)


def _cached(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.nb[ic]"))


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for file in _cached(folder):
        digest.update(os.fsencode(file.name) + file.read_bytes())
    return digest.hexdigest()
