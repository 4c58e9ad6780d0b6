"""The HNU1 brain networks, as a config, a population and blocks."""

import sys
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.reference import CHECKOUT, SHARED
from netcohort.config.loading import load_config
from netcohort.config.schema import RunConfig
from netcohort.population import Population
from netcohort.reading import read_population
from netcohort_workers.blocks import assign_blocks, prior_mode_edges
from netcohort_workers.kernels.cer.extraction import extract_blocks
from netcohort_workers.kernels.cer.model.block import Block


def settings(output: Path, **sections: Any) -> dict[str, Any]:
    folders = [place / "data/hnu1" for place in (CHECKOUT, SHARED) if (place / "data/hnu1/edges").is_dir()]
    if not folders:
        sys.exit("The HNU1 data is missing. Get it with: netcohort fetch hnu1 --to data/hnu1")
    files = {"networks": "edges", "nodes": "nodes.csv", "labels": "scans.csv"}
    data = {key: str(folders[0] / name) for key, name in files.items()}
    return {"data": data, "report": False, "output": str(output), **sections}


def config(output: Path, **sections: Any) -> RunConfig:
    return load_config(settings(output, **sections))


@cache
def population() -> Population:
    return read_population(config(Path("unused")))


def spatial_blocks(size: Any) -> list[Block]:
    space, packed = population().space, population().packed
    assignment = assign_blocks(space, packed, size, "spatial", 0, population().coordinates)
    return extract_blocks(space, packed, assignment, prior_mode_edges(space, packed))
