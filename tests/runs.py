"""Small populations and configs that go through the whole pipeline in a fraction of a second."""

import json
from pathlib import Path

import numpy as np

from netcohort.config.loading import load_config
from netcohort.population import Population
from netcohort_workers.pairs import PairSpace

QUICK = {"blocks": {"size": 6}, "sampler": {"iterations": 60, "burn_in": 20}, "report": False}


def small_population(
    n_clusters=3, per_cluster=8, n_nodes=12, noise=0.05, seed=0, directed=False, self_loops=False
):
    """Random modes, with each pair flipped at the rate `noise`. Networks take turns among the clusters."""
    rng = np.random.default_rng(seed)
    space = PairSpace(n_nodes, directed, self_loops)
    modes = rng.random((n_clusters, space.n_pairs)) < 0.4
    clusters = np.arange(n_clusters * per_cluster) % n_clusters
    linked = modes[clusters] ^ (rng.random((len(clusters), space.n_pairs)) < noise)
    return Population(
        networks=tuple(f"scan-{index:03}" for index in range(len(clusters))),
        nodes=tuple(str(node + 1) for node in range(n_nodes)),
        space=space,
        packed=tuple(space.pack(np.flatnonzero(row)) for row in linked),
        coordinates=rng.normal(size=(n_nodes, 3)).round(3),
        labels=tuple(f"group-{cluster}" for cluster in clusters),
    )


def write_population(folder, population):
    """Edge lists with node and label tables; returns the config's `data` section."""
    folder = Path(folder)
    (folder / "edges").mkdir(parents=True, exist_ok=True)
    nodes, space = population.nodes, population.space
    for index, name in enumerate(population.networks):
        ends = zip(*space.ends(population.edges(index)), strict=True)
        _write_table(
            folder / "edges" / f"{name}.csv", "source,target", ([nodes[a], nodes[b]] for a, b in ends)
        )
    data = {"networks": str(folder / "edges"), "nodes": str(folder / "nodes.csv")}
    if population.coordinates is None:
        _write_table(folder / "nodes.csv", "node", ([node] for node in nodes))
    else:
        rows = ([node, *place] for node, place in zip(nodes, population.coordinates, strict=True))
        _write_table(folder / "nodes.csv", "node,x,y,z"[: 4 + 2 * population.coordinates.shape[1]], rows)
    if population.labels is not None:
        known = (row for row in zip(population.networks, population.labels, strict=True) if row[1])
        _write_table(folder / "labels.csv", "network,label", known)
        data["labels"] = str(folder / "labels.csv")
    return data | {key: True for key in ("directed", "self_loops") if getattr(space, key)}


def write_config(folder, population=None, **sections):
    """The path of a quick config whose output is `folder/out`. Sections are merged into the quick ones."""
    data = write_population(folder, population or small_population())
    config = {"data": data, **QUICK, "output": str(Path(folder) / "out")}
    for key, value in sections.items():
        config[key] = {**config.get(key, {}), **value} if isinstance(value, dict) else value
    path = Path(folder) / "run.yaml"
    path.write_text(json.dumps(config, indent=2, default=str))
    return path


def small_config(folder, population=None, **sections):
    return load_config(write_config(folder, population, **sections))


def _write_table(path, header, rows):
    path.write_text("".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)]))
