"""Generated populations of any size, written by `netcohort simulate`."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def population_files(
    n_nodes: int, n_networks: int, n_clusters: int = 10, spatial: bool = True
) -> Iterator[dict[str, str]]:
    """The `data` section of a config. Spatial networks are sparse, and the others dense and noisy."""
    with tempfile.TemporaryDirectory() as folder:
        shape = ["--nodes", str(n_nodes), "--networks", str(n_networks), "--clusters", str(n_clusters)]
        command = [sys.executable, "-m", "netcohort", "simulate", folder, *shape]
        subprocess.run(command + ["--mode", "spatial"] * spatial, check=True, stdout=subprocess.DEVNULL)
        files = {"networks": "edges", "nodes": "nodes.csv", "labels": "labels.csv"}
        yield {key: str(Path(folder, name)) for key, name in files.items()}
