"""The content of `summary.json`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netcohort.config.schema import RunConfig
from netcohort.population import Population
from netcohort.results.conclusion import Conclusion, Diagnostics
from netcohort.results.warnings import (
    collapse_warning,
    disagreeing_blocks,
    lone_networks_warning,
    mixing_warning,
    sample_warning,
    support_warning,
    unused_settings_warning,
)
from netcohort.version import __version__
from netcohort_workers.blocks import block_warnings, resolve_method
from netcohort_workers.consensus import scores


def summarise(
    config: RunConfig,
    population: Population,
    kernel: Mapping[str, str],
    moves: Sequence[str],
    conclusion: Conclusion,
    diagnostics: Diagnostics,
    seconds: Mapping[str, float],
) -> dict[str, Any]:
    final = conclusion.candidates[conclusion.kept]
    sizes, n_blocks = np.bincount(final.labels), len(diagnostics["rhat"])
    method = resolve_method(config.blocks.method, population.coordinates is not None)
    warnings: list[str | None] = [*population.warnings, support_warning(conclusion.support, len(sizes))]
    if kernel["used"] == "cer":
        warnings += block_warnings(population.n_nodes, config.blocks.size, method, population.given_blocks)
        warnings += [
            collapse_warning(config, conclusion, n_blocks),
            lone_networks_warning(config, sizes.tolist()),
        ]
    else:
        warnings += [sample_warning(population.n_networks, config.seed), unused_settings_warning(config)]
    # With no groups, the correlated kernel's chain is right to roam.
    if kernel["used"] == "cer" or (conclusion.kept == "vi" and conclusion.support["verdict"] != "none"):
        warnings.append(mixing_warning(config.sampler, diagnostics))
    summary = {
        "n_networks": population.n_networks,
        "n_nodes": population.n_nodes,
        "n_blocks": n_blocks,
        "n_clusters": len(sizes),
        "cluster_sizes": sizes.tolist(),
        "kernel": dict(kernel),
        "support": conclusion.support,
        "expected_vi": max(0.0, float(final.expected_vi)),
        "log_posterior": float(final.log_posterior),
        "scores": score(final.labels, population),
        "warnings": [warning for warning in warnings if warning],
        "seconds": {stage: round(spent, 3) for stage, spent in seconds.items()},
        "blocks": {"method": method, "size": config.blocks.size if kernel["used"] == "cer" else "all"},
        "sampling": {
            "method": config.sampler.method,
            "chains": config.sampler.chains,
            "draws": n_blocks * config.sampler.chains * config.sampler.n_draws,
            "task_seconds": round(float(diagnostics["seconds"].sum()), 4),
            "slowest_block_seconds": round(float(diagnostics["seconds"].max()), 4),
        },
        "consensus": _describe_consensus(config, conclusion),
        "diagnostics": _describe_mixing(config, moves, diagnostics),
        "credible_ball": conclusion.credible_ball,
        "version": __version__,
    }
    return {key: value for key, value in summary.items() if value is not None}


def score(labels: np.ndarray, population: Population) -> dict[str, float] | None:
    known = {index: label for index, label in enumerate(population.labels or ()) if label is not None}
    if not known:
        return None
    return {name: float(value) for name, value in scores(labels[list(known)], list(known.values())).items()}


def _describe_consensus(config: RunConfig, conclusion: Conclusion) -> dict[str, Any]:
    candidates = {
        name: {
            "n_clusters": int(candidate.labels.max()) + 1,
            "expected_vi": float(candidate.expected_vi),
            "log_posterior": float(candidate.log_posterior),
        }
        for name, candidate in conclusion.candidates.items()
    }
    return {
        "method": config.consensus.method,
        "kept": conclusion.kept,
        "reason": conclusion.reason,
        "candidates": candidates,
    }


def _describe_mixing(config: RunConfig, moves: Sequence[str], diagnostics: Diagnostics) -> dict[str, Any]:
    counts = zip(moves, diagnostics["move_counts"].sum(axis=0).tolist(), strict=True)
    return {
        "max_rhat": float(diagnostics["rhat"].max()),
        "min_ess": float(diagnostics["ess"].min()),
        "rhat": diagnostics["rhat"].max(axis=1).round(4).tolist(),
        "ess": diagnostics["ess"].min(axis=1).round(1).tolist(),
        "disagreeing_blocks": disagreeing_blocks(config.sampler, diagnostics),
        "acceptance": {move: accepted / tried for move, (accepted, tried) in counts if tried},
    }
