"""The record of which files in an output folder netcohort wrote, and with what content."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

from netcohort.store.folder import Folder

_SUFFIX = ".ours"


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Claims:
    """A small file for each name, which lists marks of the content. With no mark, any content is ours."""

    folder: Folder

    def __contains__(self, name: str) -> bool:
        return self.folder.exists(name + _SUFFIX)

    def names(self) -> set[str]:
        return {file.removesuffix(_SUFFIX) for file in self.folder.files() if file.endswith(_SUFFIX)}

    def covers(self, name: str, mark: str) -> bool:
        marks = (self.folder.read(name + _SUFFIX) or b"").split()
        return not marks or mark.encode() in marks

    def make(self, name: str, *marks: str) -> None:
        content = "".join(f"{mark}\n" for mark in dict.fromkeys(marks)).encode()
        if self.folder.read(name + _SUFFIX) != content:
            self.folder.write(name + _SUFFIX, content)

    def remove(self, names: Iterable[str]) -> None:
        self.folder.remove(name + _SUFFIX for name in names)
