"""The output folder: which files in it are ours, and how a new result takes the place of an old one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from netcohort.errors import InputError
from netcohort.store.arrays import DamagedStore
from netcohort.store.folder import Folder, unfinished_target
from netcohort.store.hierarchy import METADATA, Store

STORE = "run.zarr"
CLUSTERS, SUMMARY, REPORT = "clusters.csv", "summary.json", "report.html"
WORKING = ".netcohort"

_CLAIMS, _CLAIM = f"{WORKING}/written", ".ours"
_CHECKPOINTS = f"{WORKING}/checkpoints"
_REPLACEMENT = f"{WORKING}/replacement"
_COMMITTED = f"{WORKING}/replacement-is-complete"


@dataclass(frozen=True)
class Output:
    folder: Folder

    @property
    def store(self) -> Store:
        return Store(self.folder / STORE)

    @property
    def replacement(self) -> Store:
        """Where `--overwrite` builds the new result while the old one stands."""
        return Store(self.folder / _REPLACEMENT)

    @property
    def checkpoints(self) -> Folder:
        return self.folder / _CHECKPOINTS

    def current(self) -> Store:
        """The store to read: the replacement, while it is being copied over the old result."""
        return self.replacement if self.folder.exists(_COMMITTED) else self.store

    def holds_a_run(self) -> bool:
        """Whether the store is one of ours, be it unfinished or damaged."""
        try:
            attributes: dict[str, Any] = self.store.attributes() or {}
        except DamagedStore:
            attributes = {}
        if attributes:
            return "format_version" in attributes and "config" in attributes
        return self._is_claimed(STORE) and not all(map(unfinished_target, self.store.own_files()))

    def check_free(self, names: Iterable[str]) -> None:
        """Refuse to go on if any of these would replace a file that netcohort did not write."""
        for name in names:
            if name == STORE:
                foreign = not self.holds_a_run() and not all(
                    map(unfinished_target, self.store.folder.files())
                )
            else:
                foreign = self.folder.exists(name) and not self._is_claimed(name)
                # A copy of a result may lack the hidden working folder.
                if foreign and name in (CLUSTERS, SUMMARY, REPORT) and not self._is_claimed(STORE):
                    foreign = not self.holds_a_run()
            if foreign:
                raise InputError(
                    f"{self.folder.location(name)} was not written by netcohort, which never replaces "
                    "another's file; move it away or choose another output"
                )

    def claim_store(self) -> None:
        """Note that the store is ours, which still holds if its root is damaged later."""
        if not self._is_claimed(STORE):
            results = [name for name in (CLUSTERS, SUMMARY, REPORT) if self.folder.exists(name)]
            for name in (*(results if self.holds_a_run() else ()), STORE):
                self._claim(name)

    def write_file(self, name: str, data: bytes) -> str:
        """Write a file that derives from the result, and that goes when the result is replaced."""
        if re.search(r"(^|[/\\])(\.\.)?([/\\]|$)", name) or name.split("/")[0] in (STORE, WORKING):
            raise ValueError(f"{name!r} is not a name for a file in the output folder")
        self.check_free([name])
        self._claim(name)
        self.folder.write(name, data)
        return self.folder.location(name)

    def discard_derived_files(self) -> None:
        claims = (self.folder / _CLAIMS).files()
        names = {claim.removesuffix(_CLAIM) for claim in claims if claim.endswith(_CLAIM)} - {STORE}
        self.folder.remove(names)
        self.folder.remove(f"{_CLAIMS}/{name}{_CLAIM}" for name in names)

    def discard(self, store: Store) -> None:
        """The root goes first, so that what is left after a crash passes for no result."""
        prefix = store.folder.url.removeprefix(self.folder.location(""))
        self.folder.remove([f"{prefix}/{METADATA}"])
        self.folder.remove(f"{prefix}/{name}" for name in store.own_files())

    def discard_working_files(self) -> None:
        """Remove the checkpoints, and the parts of files that killed writers left."""
        names = [f"{STORE}/{name}" for name in self.store.own_files()]
        names += [f"{WORKING}/{name}" for name in (self.folder / WORKING).files()]
        self.folder.remove(name for name in names if unfinished_target(name) or name.startswith(_CHECKPOINTS))

    def commit_replacement(self) -> None:
        self.folder.write(_COMMITTED, b"The replacement is complete and is being copied to run.zarr.\n")
        self.finish_replacement()

    def finish_replacement(self) -> None:
        """Copy a committed replacement into place. Cut off at any point, this can be done again.

        Object stores cannot rename a folder, and a rename would carry off others' files inside it.
        """
        if self.folder.exists(_COMMITTED):
            self.discard_derived_files()
            self.discard(self.store)
            self.folder.map(self._copy_into_place, set(self.replacement.own_files()) - {METADATA})
            self._copy_into_place(METADATA)
            self.folder.remove([_COMMITTED])
        root = self.replacement.folder.read(METADATA)
        if root is None or root == self.store.folder.read(METADATA):
            self.discard(self.replacement)

    def _copy_into_place(self, name: str) -> None:
        data = self.replacement.folder.read(name)
        if data is not None and not unfinished_target(name):
            self.store.folder.write(name, data)

    def _claim(self, name: str) -> None:
        if not self._is_claimed(name):
            self.folder.write(f"{_CLAIMS}/{name}{_CLAIM}", b"")

    def _is_claimed(self, name: str) -> bool:
        return self.folder.exists(f"{_CLAIMS}/{name}{_CLAIM}")
