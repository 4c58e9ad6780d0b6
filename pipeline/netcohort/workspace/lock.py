"""One run at a time on an output folder, by a lease that works on disks and object stores alike.

Each contender writes a file of its own and then looks for others', so two that start together cannot both
miss each other. The holder rewrites its file as a sign of life, with its progress for `netcohort status`.
"""

import json
import os
import random
import secrets
import socket
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import psutil

from netcohort.errors import NetcohortError
from netcohort.store.folder import Folder
from netcohort.workspace.output import LEASES

HEARTBEAT_SECONDS = 1.0
SILENCE_SECONDS = 20.0
"""A lease from another machine is dead once it has not changed for this long."""

_held_here: set[str] = set()

Lease = dict[str, Any]


class Lock:
    def __init__(self, folder: Folder) -> None:
        self.progress: dict[str, Any] = {}
        self.folder = folder
        self._name = f"{LEASES}/{secrets.token_hex(8)}.json"
        self._released, self._lost = threading.Event(), False
        self._heartbeat = threading.Thread(target=self._keep_alive, name="netcohort-lock", daemon=True)
        self._made = _missing_folders(folder)

    def __enter__(self) -> Self:
        self.folder.check_writable()
        _held_here.add(self._name)
        try:
            while not self._try_to_take():
                self.folder.remove([self._name])
                time.sleep(random.SystemRandom().uniform(0.01, 0.2))
        except BaseException:
            self.__exit__()
            raise
        self._heartbeat.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        if self._heartbeat.is_alive():
            self._heartbeat.join()
        _held_here.discard(self._name)
        with suppress(NetcohortError, OSError):
            self.folder.remove([self._name])
            for path in self._made:
                path.rmdir()

    def check(self) -> None:
        """Raise if the lease was taken away, as it is from a run that was suspended for long."""
        if self._lost:
            raise NetcohortError(
                f"this run lost its lock on {self.folder.url}: the folder was deleted, or another run "
                "took it over while this one was silent; run it again"
            )

    def _try_to_take(self) -> bool:
        self._write(holding=False)
        rivals = _read_leases(self.folder)
        rivals.pop(self._name, None)
        for name, lease in rivals.items():
            alive = _is_alive_here(name, lease)
            if alive is None:
                alive = self._shows_life(name, lease)
            if not alive:
                self.folder.remove([name])
            elif lease["holding"]:
                raise NetcohortError(
                    f"another run is writing to {self.folder.url} (process {lease['pid']} on "
                    f"{lease['host']}); wait for it, stop it or choose another output"
                )
            else:
                return False
        self._write(holding=True)
        return True

    def _shows_life(self, name: str, lease: Lease) -> bool:
        """Watch for a change, as the two machines' clocks may differ."""
        deadline = time.monotonic() + SILENCE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(HEARTBEAT_SECONDS / 4)
            latest = _read_leases(self.folder).get(name)
            if latest != lease:
                return latest is not None
            if not lease["holding"] and name < self._name:
                return True  # Of two contenders that watch each other, one must give way.
        return False

    def _keep_alive(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(NetcohortError):
                if self.folder.read(self._name) is None:
                    self._lost = True
                    return
                self._write(holding=True)

    def _write(self, holding: bool) -> None:
        lease = {
            "holding": holding,
            "host": socket.gethostname(),
            "machine": _machine(),
            "pid": os.getpid(),
            "process_started": _started(psutil.Process()),
            "updated": time.time(),
            "progress": self.progress,
        }
        self.folder.write(self._name, json.dumps(lease).encode())


def live_lease(folder: Folder) -> Lease | None:
    """The lease of the run that is at work on a folder, if there is one. This neither waits nor writes."""
    for name, lease in _read_leases(folder).items():
        alive = _is_alive_here(name, lease)
        if lease["holding"] and (
            time.time() - lease["updated"] < SILENCE_SECONDS if alive is None else alive
        ):
            return lease
    return None


def _read_leases(folder: Folder) -> dict[str, Lease]:
    leases = {}
    for name in (folder / LEASES).files():
        if name.endswith(".json"):
            with suppress(ValueError):  # Empty after a power cut, or released since it was listed.
                leases[f"{LEASES}/{name}"] = json.loads(folder.read(f"{LEASES}/{name}") or b"")
    return leases


def _is_alive_here(name: str, lease: Lease) -> bool | None:
    """None for a process whose life we cannot see."""
    if lease["machine"] != _machine():
        return None
    if lease["pid"] == os.getpid():
        return name in _held_here
    try:
        process = psutil.Process(lease["pid"])
        is_same = abs(_started(process) - lease["process_started"]) < 2
        return is_same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return None


def _started(process: psutil.Process) -> float:
    """Seconds from boot, which tell a process from a later one with its id even if the clock is set."""
    return process.create_time() - psutil.boot_time()


@cache
def _machine() -> str:
    """What two processes must share for one's process ids to mean the same to the other."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip() + os.readlink("/proc/self/ns/pid")
    except OSError:
        return socket.gethostname()


def _missing_folders(folder: Folder) -> list[Path]:
    """The folders that taking the lock will make, innermost first, so that a refused run leaves none."""
    path = Path(folder.root)
    return [part for part in (path, *path.parents) if folder.is_local and not os.path.exists(part)]
