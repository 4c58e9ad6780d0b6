"""The record of which files in an output folder netcohort wrote, and with what content."""

import hashlib
from dataclasses import dataclass

from netcohort.store.folder import Folder

_SUFFIX = ".ours"


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Claims:
    """A small file for each name, which lists marks of the content. With no mark, any content is ours."""

    folder: Folder

    @staticmethod
    def file_of(name: str) -> str:
        return name + _SUFFIX

    def __contains__(self, name: str) -> bool:
        return self.folder.exists(self.file_of(name))

    def names(self) -> set[str]:
        return {file.removesuffix(_SUFFIX) for file in self.folder.files() if file.endswith(_SUFFIX)}

    def covers(self, name: str, mark: str) -> bool:
        marks = (self.folder.read(self.file_of(name)) or b"").split()
        return not marks or mark.encode() in marks

    def make(self, name: str, *marks: str) -> None:
        content = "".join(f"{mark}\n" for mark in dict.fromkeys(marks)).encode()
        if self.folder.read(self.file_of(name)) != content:
            self.folder.write(self.file_of(name), content)
