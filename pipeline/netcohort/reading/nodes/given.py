"""The node set that a config gives, or that a stored run has."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.file_names import extension
from netcohort.reading.names import is_integer
from netcohort.reading.nodes.atlas import read_atlas, with_atlas_coordinates
from netcohort.reading.nodes.node_set import STORED, NodeSet
from netcohort.reading.nodes.node_table import read_node_table
from netcohort.reading.study.archives import Archives


def given_nodes(data: DataConfig) -> NodeSet | None:
    if data.nodes and extension(data.nodes) == ".nii":
        return read_atlas(data.nodes)
    table = read_node_table(data.nodes, data) if data.nodes else None
    atlas = read_atlas(data.atlas) if data.atlas else None
    return with_atlas_coordinates(table, atlas) if table and atlas else table or atlas


def stored_nodes(data: DataConfig, nodes: Sequence[str]) -> NodeSet:
    """The nodes of a run that was read from files, for matching new networks as its own were.

    The node table adds its other ids, if it is still there and still lists the run's nodes.
    """
    names = tuple(nodes)
    plain = whole = NodeSet(names, STORED, is_sorted=not data.nodes, has_ids=bool(data.nodes or data.atlas))
    if data.nodes and extension(data.nodes) != ".nii":
        with suppress(InputError), Archives() as archives:
            table = read_node_table(archives.opened(data.nodes), data)
            whole = NodeSet(table.names, STORED, table.aliases, has_ids=True)
    elif data.exclude_nodes and all(map(is_integer, ids := (*names, *data.exclude_nodes))):
        whole = replace(plain, names=tuple(sorted(ids, key=int)))
    kept = whole.without(set(whole.names).difference(names))
    return kept if kept.names == names else plain
