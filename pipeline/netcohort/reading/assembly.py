"""From a config to a population: networks, nodes, labels and prior mode."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from os.path import abspath
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from netcohort.config.data import DataConfig
from netcohort.config.loading import NAMED_PRIOR_MODES
from netcohort.config.schema import RunConfig
from netcohort.errors import InputError
from netcohort.population import Population
from netcohort.reading.cautions import density_warnings, network_notes, weightless_warnings
from netcohort.reading.collection import read_networks
from netcohort.reading.covariates import read_covariates
from netcohort.reading.edges.network import LocalNetwork, pair_space
from netcohort.reading.edges.weights import are_binary
from netcohort.reading.labels import read_labels
from netcohort.reading.names import lookalike_warnings
from netcohort.reading.nodes.atlas import read_atlas, with_atlas_coordinates
from netcohort.reading.nodes.inferred import infer_nodes
from netcohort.reading.nodes.node_set import NodeSet
from netcohort.reading.nodes.node_table import read_node_table
from netcohort.reading.nodes.placement import place_networks, place_weights
from netcohort.reading.sources import extension, find_files, unread_subfolders
from netcohort_workers.pairs import PairSpace

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Understood:
    """A population, and how its files were understood."""

    population: Population
    forms: dict[str, int]
    """How many networks came in each form."""
    node_origin: str


def read_population(config: RunConfig, client: "Client | None" = None) -> Population:
    """The population that a config describes. With a client, network files are read by Dask tasks."""
    return understand(config, client).population


def uses_weights(config: RunConfig) -> bool:
    """Whether a run keeps the weights, if its input has any."""
    return config.model.kernel != "cer" and config.data.weights is not False


def understand(config: RunConfig, client: "Client | None" = None) -> Understood:
    data = config.data.model_copy(update={"weights": uses_weights(config)})
    files = _network_files(config)
    nodes = _given_nodes(data)
    networks = read_networks(files, data, client, len(nodes.names) if nodes else None)
    if len(networks) < 2:
        found = (
            f"{networks[0].place}: holds one network ({networks[0].form})"
            if networks
            else f"{data.networks}: holds no networks"
        )
        raise InputError(
            f"{found}, and clustering needs at least two; set data.networks to a folder or glob with a file "
            "for each, or data.format: long-table if a column names the networks"
        )
    nodes = nodes or infer_nodes(networks, data)
    population = build_population(networks, nodes, data)
    labels, warnings = read_labels(data.labels, population.networks, data) if data.labels else (None, [])
    if data.covariates:
        covariates, persons, about_covariates = read_covariates(data.covariates, population.networks, data)
        population = replace(population, covariates=covariates, persons=persons)
        warnings += about_covariates
    warnings += unread_subfolders(data.networks, files)
    population = replace(population, labels=labels, warnings=(*population.warnings, *warnings))
    if config.model.prior_mode not in NAMED_PRIOR_MODES:
        population = replace(population, prior_mode=_read_prior_mode(config.model.prior_mode, nodes, data))
    return Understood(population, Counter(network.form for network in networks), nodes.origin)


def build_population(
    networks: list[LocalNetwork], nodes: NodeSet, data: DataConfig, like_fitted: bool = False
) -> Population:
    """Binary networks have no weights, unless they are to be `like_fitted` ones that have."""
    packed = place_networks(networks, nodes, data)
    if len(nodes.names) < 2:
        raise InputError(
            f"{networks[0].place}: the networks have fewer than two nodes, so there are no edges to compare; "
            "check that the files are not empty, or list the nodes in data.nodes"
        )
    names = tuple(str(network.name) for network in networks)
    space = pair_space(len(nodes.names), data)
    kept = [network.weights for network in networks if network.weights is not None]
    is_weighted = bool(kept) and (like_fitted or not are_binary(kept))
    del kept
    weights = place_weights(networks, nodes, data) if is_weighted else None
    warnings = (
        *nodes.warnings,
        *lookalike_warnings(names, "networks"),
        *network_notes(networks),
        *(weightless_warnings(names, weights) if weights else density_warnings(names, packed, space)),
    )
    return Population(
        names, nodes.names, space, packed, nodes.coordinates, nodes.blocks, warnings=warnings, weights=weights
    )


def read_networks_like(
    path: str | PathLike[str], data: DataConfig, nodes: Sequence[str], space: PairSpace, weights: bool = False
) -> Population:
    """New networks, read by a stored run's rules and put on its nodes. One network is enough.

    `weights` says whether the run's population has weights.
    """
    pattern = abspath(fspath(path)) if "://" not in fspath(path) else fspath(path)
    files = find_files(
        pattern, "the new networks", [table for table in (data.nodes, data.labels, data.covariates) if table]
    )
    rules = {
        "networks": pattern,
        "directed": space.directed,
        "self_loops": space.self_loops,
        "weights": weights,
    }
    data = data.model_copy(update=rules)
    node_set = stored_nodes(data, nodes)
    try:
        return build_population(read_networks(files, data, n_nodes=len(nodes)), node_set, data, True)
    except InputError as error:
        # The new files need not have the form of the old ones.
        try:
            any_form = _without_form(data)
            return build_population(
                read_networks(files, any_form, n_nodes=len(nodes)), node_set, any_form, True
            )
        except InputError:
            raise error from None


def stored_nodes(data: DataConfig, nodes: Sequence[str]) -> NodeSet:
    """The nodes of a run that was read from files, for matching new networks as its own were."""
    names = tuple(nodes)
    return NodeSet(names, "the stored run", _stored_aliases(data, names), is_sorted=not data.nodes)


def _network_files(config: RunConfig) -> dict[str, str]:
    data = config.data
    others = (data.nodes, data.atlas, data.labels, data.covariates, config.model.prior_mode, config.output)
    return find_files(data.networks, "data.networks", [path for path in others if path])


def _given_nodes(data: DataConfig) -> NodeSet | None:
    if data.nodes and extension(data.nodes) == ".nii":
        return read_atlas(data.nodes)
    table = read_node_table(data.nodes, data) if data.nodes else None
    atlas = read_atlas(data.atlas) if data.atlas else None
    return with_atlas_coordinates(table, atlas) if table and atlas else table or atlas


def _stored_aliases(data: DataConfig, names: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
    """The node table's other id columns, if it is still there and still lists the run's nodes."""
    try:
        table = read_node_table(data.nodes, data) if data.nodes and extension(data.nodes) != ".nii" else None
    except InputError:
        return ()
    return table.aliases if table and table.names == names else ()


def _without_form(data: DataConfig) -> DataConfig:
    keys = ("format", "variable", "network_axis", "triangle", "header", "columns")
    return data.model_copy(update={key: DataConfig.model_fields[key].default for key in keys})


def _read_prior_mode(path: str, nodes: NodeSet, data: DataConfig) -> NDArray[np.uint8]:
    """One network, in any form, in which every positive weight is an edge."""
    if not Path(path).exists():
        raise InputError(f"model.prior_mode: {path} does not exist; give majority, empty or a network's file")
    binary = _without_form(data).model_copy(
        update={"threshold": 0, "density": None, "networks": path, "weights": False}
    )
    files = find_files(path, "model.prior_mode")
    networks = read_networks(files, binary, n_nodes=len(nodes.names))
    if len(networks) != 1:
        raise InputError(f"model.prior_mode: {path} holds {len(networks)} networks; give a file with one")
    return place_networks(networks, nodes, binary)[0]
