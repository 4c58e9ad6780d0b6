"""Reading the networks that are to be placed among a run's clusters."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from netcohort.config.data import DataConfig
from netcohort.population import Population
from netcohort.reading import read_networks_like


def read_new_networks(
    paths: Sequence[str | os.PathLike[str]], data: DataConfig, fitted: Population
) -> Population:
    """From folders, globs or files, in their order. A name that two of them share gets the path before it."""
    weights = fitted.weights is not None
    parts = {
        path: read_networks_like(path, data, fitted.nodes, fitted.space, weights)
        for path in dict.fromkeys(os.fspath(path) for path in paths)
    }
    counts = Counter(name for part in parts.values() for name in part.networks)
    return replace(
        next(iter(parts.values())),
        networks=tuple(
            name if counts[name] == 1 else f"{path}:{name}"
            for path, part in parts.items()
            for name in part.networks
        ),
        packed=tuple(chain.from_iterable(part.packed for part in parts.values())),
        weights=tuple(chain.from_iterable(part.weights or () for part in parts.values())) or None,
        warnings=tuple(dict.fromkeys(chain.from_iterable(part.warnings for part in parts.values()))),
        persons=None,
    )
