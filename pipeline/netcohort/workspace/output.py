"""The output folder: which files in it are ours, and how a new result takes the place of an old one."""

import itertools
import logging
import posixpath
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from netcohort.errors import InputError
from netcohort.store.arrays import DamagedStore
from netcohort.store.folder import Folder, unfinished_target
from netcohort.store.hierarchy import METADATA, Store
from netcohort.workspace.claims import Claims, digest

STORE = "run.zarr"
CLUSTERS, SUMMARY, REPORT = "clusters.csv", "summary.json", "report.html"
CHANGES = "changes.json"
"""Only in a batch's result."""
WORKING = ".netcohort"
LEASES = f"{WORKING}/lock"

_log = logging.getLogger(__name__)

_CLAIMS = f"{WORKING}/written"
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

    @property
    def _claims(self) -> Claims:
        return Claims(self.folder / _CLAIMS)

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
        return STORE in self._claims and not all(map(unfinished_target, self.store.own_files()))

    def check_free(self, names: Iterable[str]) -> None:
        """Refuse to go on if any of these would replace a file that netcohort did not write."""
        for name in names:
            if name == STORE:
                foreign = not self.holds_a_run() and not all(
                    map(unfinished_target, self.store.folder.files())
                )
            else:
                foreign = self.folder.exists(name) and name not in self._claims
                # A copy of a result may lack the hidden working folder.
                if foreign and name in (CLUSTERS, SUMMARY, REPORT) and STORE not in self._claims:
                    foreign = not self.holds_a_run()
            if foreign:
                raise InputError(
                    f"{self.folder.location(name)} was not written by netcohort, which never replaces "
                    "another's file; move it away or choose another output"
                )

    def holds_files_of_another_run(self, run_id: str) -> bool:
        """Whether there are clusters that outlive their store, and are not this run's."""
        return self.folder.exists(CLUSTERS) and not self._claims.covers(STORE, run_id)

    def claim_store(self) -> None:
        """Note that the store is ours, which still holds if its root is damaged later."""
        if STORE not in self._claims:
            results = [name for name in (CLUSTERS, SUMMARY, REPORT) if self.folder.exists(name)]
            for name in (*(results if self.holds_a_run() else ()), STORE):
                if name not in self._claims:
                    self._claims.make(name)

    def note_result(self, run_id: str) -> None:
        """Note whose files these are, which still holds if the store is deleted later."""
        self.claim_store()
        self._claims.make(STORE, run_id)

    def write_file(self, name: str, data: bytes) -> str:
        """Write a file that derives from the result, and that goes when the result is replaced."""
        if re.search(r"(^|[/\\])(\.\.)?([/\\]|$)", name) or name.split("/")[0] in (STORE, WORKING):
            raise ValueError(f"{name!r} is not a name for a file in the output folder")
        self.check_free([name])
        # Until the write is done, the earlier content is still there and still ours.
        self._claims.make(name, digest(data), *self._keep_if_edited(name))
        self.folder.write(name, data)
        self._claims.make(name, digest(data))
        return self.folder.location(name)

    def discard_derived_files(self, names: Iterable[str] | None = None) -> None:
        """All of them, or these. One that a user has changed is kept under another name."""
        ours = self._claims.names() - {STORE}
        ours = ours if names is None else ours.intersection(names)
        self.folder.map(self._keep_if_edited, ours)
        self.folder.remove(ours)
        self._claims.remove(ours)

    def discard(self, store: Store) -> None:
        """The root goes first, so that what is left after a crash passes for no result."""
        prefix = store.folder.url.removeprefix(self.folder.location(""))
        self.folder.remove([f"{prefix}/{METADATA}"])
        self.folder.remove(f"{prefix}/{name}" for name in store.own_files())

    def discard_working_files(self, store_is_tidy: bool = False) -> None:
        """Remove the checkpoints, and the parts of files that killed writers left."""
        names = [] if store_is_tidy else [f"{STORE}/{name}" for name in self.store.own_files()]
        names += [f"{WORKING}/{name}" for name in (self.folder / WORKING).files()]
        left = [name for name in names if unfinished_target(name) or name.startswith(_CHECKPOINTS)]
        # A lease is being rewritten at any moment.
        self.folder.remove(name for name in left if not name.startswith(LEASES))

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

    def _keep_if_edited(self, name: str) -> list[str]:
        """Copy a file aside if it is not as we wrote it. Returns the mark of its content, if it has any."""
        found = self.folder.read(name)
        if not found:
            return []
        if not self._claims.covers(name, digest(found)):
            stem, extension = posixpath.splitext(name)
            for number in itertools.count(1):
                aside = f"{stem}.edited{'' if number == 1 else f'-{number}'}{extension}"
                if not self.folder.exists(aside) or self.folder.read(aside) == found:
                    self.folder.write(aside, found)
                    _log.warning("%s was edited, and is kept as %s", self.folder.location(name), aside)
                    break
        return [digest(found)]
