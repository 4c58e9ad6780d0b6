"""Reading all the files of a population, as Dask tasks where there is a client."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import uuid4

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.files import read_file
from netcohort.reading.names import natural_key
from netcohort.reading.readings import LeftOut, Reading
from netcohort.reading.study.paths import identify
from netcohort.reading.study.series import group, identify_files, pooling_warning
from netcohort.reading.study.sifting import sift
from netcohort.reading.tables.delimited import NO_FINAL_NEWLINE
from netcohort.reading.tables.review import review

if TYPE_CHECKING:
    from distributed import Client

TASK_BYTES = 1 << 22
TASK_FILES = 500

Stamp = tuple[int, int] | None


class Collection(NamedTuple):
    networks: list[LocalNetwork]
    """Named, and in natural order."""
    left_out: list[LeftOut]
    pooling: str | None
    """A warning if they are of several series."""


def read_networks(
    files: Mapping[str, str], data: DataConfig, client: "Client | None" = None, n_nodes: int | None = None
) -> Collection:
    """The networks in `files` (paths, and the names they give)."""
    paths, alone = list(files), len(files) == 1
    readings = (
        _read_all(paths, data, alone) if client is None else _read_on_workers(client, paths, data, alone)
    )
    identities = identify_files(paths)
    kept, left_out = sift(identities, readings, lambda at: read_file(paths[at], data, True))
    if left_out:
        paths, alone = [paths[at] for at in kept], len(kept) == 1
        identities = identify_files(paths)
    left_out += [part for reading in kept.values() for part in reading.left_out]

    def reread(at: int, keys: dict[str, Any]) -> Reading:
        reading = read_file(paths[at], data.model_copy(update=keys), alone)
        if reading.problem:
            raise InputError(reading.problem)
        return reading

    readings = review(list(kept.values()), data, reread, n_nodes)
    _excuse_missing_newlines(readings)
    networks = _named([files[path] for path in paths], readings, alone)
    limits.check_networks(len(networks), data.networks)
    if alone:
        paths = [str(network.name) for network in networks]
        identities = identify(paths) if not all(map(str.isdigit, paths)) else []
    return Collection(
        networks, left_out, pooling_warning(group(paths, identities), not alone) if identities else None
    )


def _named(file_names: list[str], readings: list[Reading], alone: bool) -> list[LocalNetwork]:
    networks: dict[str, LocalNetwork] = {}
    for file_name, reading in zip(file_names, readings, strict=True):
        for network in reading.networks:
            if network.name is None or (len(reading.networks) == 1 and not alone):
                network.name = file_name
            elif not alone and reading.format != "long-table":
                network.name = f"{file_name}/{network.name}"
            if network.name in networks:
                raise InputError(
                    f"{network.place}: the name {network.name!r} is also that of "
                    f"{networks[network.name].place}; "
                    + (
                        "rename one, or set data.format: edge-list if each file is one network"
                        if reading.format == "long-table"
                        else "rename one, or narrow data.networks with a glob such as *.csv"
                    )
                )
            networks[network.name] = network
    return [networks[name] for name in sorted(networks, key=natural_key)]


def _read_all(paths: list[str], data: DataConfig, alone: bool) -> list[Reading]:
    readings = []
    held = 0
    for path in paths:
        readings.append(read_file(path, data, alone))
        held += sum(network.nbytes for network in readings[-1].networks)
        if len(readings) >= 10:
            limits.check_memory(
                2 * held / len(readings) * len(paths), data.networks, "holding these networks"
            )
    return readings


def _read_on_workers(client: "Client", paths: list[str], data: DataConfig, alone: bool) -> list[Reading]:
    batches = _batches(paths)
    token = uuid4().hex
    futures = [
        client.submit(_read_batch, batch, data, alone, key=f"read-{token}-{index}")
        for index, batch in enumerate(batches)
    ]
    readings: list[Reading] = []
    try:
        for batch, result in zip(batches, client.gather(futures), strict=True):
            if isinstance(result, InputError):
                raise result
            readings += _read_all(batch.paths, data, alone) if result is None else result
    finally:
        for future in futures:
            future.release()
    return readings


class _Batch:
    """Files for one task, as the client sees them. Dask does not search an object for task keys."""

    def __init__(self) -> None:
        self.paths: list[str] = []
        self.stamps: list[Stamp] = []


def _batches(paths: list[str]) -> list[_Batch]:
    batches, size = [_Batch()], 0
    for path in paths:
        if size >= TASK_BYTES or len(batches[-1].paths) >= TASK_FILES:
            batches.append(_Batch())
            size = 0
        stamp = _stamp(path)
        batches[-1].paths.append(path)
        batches[-1].stamps.append(stamp)
        size += stamp[0] if stamp else 0
    return batches


def _read_batch(batch: _Batch, data: DataConfig, alone: bool) -> list[Reading] | InputError | None:
    """None from a worker that does not see the client's files. Bad input is a result, not a failure."""
    if [_stamp(path) for path in batch.paths] != batch.stamps:
        return None
    try:
        return _read_all(batch.paths, data, alone)
    except InputError as error:
        return InputError(str(error))


def _stamp(path: str) -> Stamp:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, int(status.st_mtime)


def _excuse_missing_newlines(readings: list[Reading]) -> None:
    """A last line without an ending suggests a cut-off edge list only where most files have one."""
    unended = [
        reading
        for reading in readings
        if any(NO_FINAL_NEWLINE in network.notes for network in reading.networks)
    ]
    if 3 * len(unended) > len(readings):
        for network in (network for reading in unended for network in reading.networks):
            network.notes = [note for note in network.notes if note != NO_FINAL_NEWLINE]
