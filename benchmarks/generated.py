"""Generated spatial populations of any size, written by `netcohort simulate`."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SHAPES = {"base": (200, 300), "nodes": (2000, 300), "networks": (200, 3000), "sparse": (20_000, 200)}
"""Nodes and networks."""
N_CLUSTERS = 10


@contextmanager
def population_files(n_nodes: int, n_networks: int) -> Iterator[dict[str, str]]:
    """The `data` section of a config."""
    with tempfile.TemporaryDirectory() as folder:
        shape = ["--nodes", str(n_nodes), "--networks", str(n_networks), "--clusters", str(N_CLUSTERS)]
        command = [sys.executable, "-m", "netcohort", "simulate", folder, "--mode", "spatial", *shape]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        files = {"networks": "edges", "nodes": "nodes.csv", "labels": "labels.csv"}
        yield {key: str(Path(folder, name)) for key, name in files.items()}
