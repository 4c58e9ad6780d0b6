"""The warnings of a run, each of which says what to change."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netcohort.config.schema import ModelConfig, RunConfig, SamplerConfig
from netcohort.results.conclusion import Conclusion, Diagnostics
from netcohort.store.variables import TRACES

RHAT_BETWEEN_CHAINS = 1.1
RHAT_BEYOND_CHANCE = 1.5
RHAT_OF_DRIFT = 1.3
FEWEST_LONE_NETWORKS = 5
FEWEST_SAMPLED = 5


def disagreeing_blocks(sampler: SamplerConfig, diagnostics: Diagnostics) -> list[int]:
    """Of a single chain only drift in the log posterior counts: its halves differ in clusters by chance."""
    if sampler.chains == 1:
        return np.flatnonzero(diagnostics["rhat"][:, TRACES.index("log_posterior")] > RHAT_OF_DRIFT).tolist()
    return np.flatnonzero(diagnostics["rhat"].max(axis=1) > RHAT_BETWEEN_CHAINS).tolist()


def mixing_warning(sampler: SamplerConfig, diagnostics: Diagnostics) -> str | None:
    """Among many blocks a few pass any limit by chance, and the consensus outvotes them."""
    n_blocks, n_disagreeing = len(diagnostics["rhat"]), len(disagreeing_blocks(sampler, diagnostics))
    worst = float(diagnostics["rhat"].max())
    where = f" in {n_disagreeing:,} of {n_blocks:,} blocks" if n_blocks > 1 else ""
    if sampler.chains == 1 and n_disagreeing > n_blocks / 2:
        finding = f"The chain has not settled{where}: its halves disagree (R-hat up to {worst:.2f})."
    elif sampler.chains > 1 and (n_disagreeing > n_blocks / 10 or worst > RHAT_BEYOND_CHANCE):
        finding = f"The chains disagree{where} (R-hat up to {worst:.2f}, above {RHAT_BETWEEN_CHAINS})."
    else:
        return None
    return f"{finding} {_remedy(sampler)}"


def collapse_warning(config: RunConfig, conclusion: Conclusion, n_blocks: int) -> str | None:
    """A collapsed VI answer is a fault only where pooled draws gave it and nothing checked it."""
    if conclusion.collapse is None or config.consensus.method != "vi" or n_blocks == 1:
        return None
    return f"{conclusion.collapse} Set consensus.method to vi-checked, or raise blocks.size."


def lone_networks_warning(config: RunConfig, sizes: Sequence[int]) -> str | None:
    """On many pairs the model would rather leave networks alone than give a cluster the prior mode itself."""
    alone = sum(size == 1 for size in sizes)
    if config.model.prior_mode != "majority" or alone < max(FEWEST_LONE_NETWORKS, sum(sizes) / 4):
        return None
    return (
        f"{alone:,} of {sum(sizes):,} networks are alone in their clusters. Networks that only scatter "
        "around the majority network come out this way; if they may be one group, compare with "
        "model.prior_mode set to empty."
    )


def support_warning(support: Mapping[str, Any], n_clusters: int) -> str | None:
    """Only a run of the CER kernel has a remedy, and only there can clusters outlive the verdict."""
    fault = support.get("cer_fault")
    cause = f" Here {fault}, which the cer kernel does not allow for." if fault else ""
    if "remedy" not in support:
        return support["sentence"] if support["verdict"] == "weak" else None
    if support["verdict"] == "none" and n_clusters == 1:
        return f"The run found one cluster, but may have missed groups.{cause} {support['remedy']}"
    doubt = " Some are likely artefacts." if support["verdict"] == "weak" and n_clusters > 1 else ""
    return f"{support['sentence']}{doubt}{cause} {support['remedy']}"


def sample_warning(n_networks: int, seed: int) -> str | None:
    """For a run of the correlated kernel, which needs a handful of a group's networks to see the group."""
    from netcohort_workers.kernels.correlated.model import MOST_NETWORKS, choose_networks

    n_modelled = len(choose_networks(n_networks, seed))
    if n_modelled == n_networks:
        return None
    smallest = FEWEST_SAMPLED * n_networks // n_modelled
    return (
        f"The clusters and the verdict rest on a random {n_modelled:,} of the {n_networks:,} networks, so a "
        f"group of fewer than about {smallest:,}, such as one person's scans, may have been missed. To look "
        f"for such groups, run on at most {MOST_NETWORKS:,} networks at a time."
    )


def unused_settings_warning(config: RunConfig) -> str | None:
    """For a run of the correlated kernel. `blocks` and `data.density` stay useful under `auto`."""
    defaults = ModelConfig()
    names = ("a", "b", "concentration", "prior_mode")
    unused = [f"model.{name}" for name in names if getattr(config.model, name) != getattr(defaults, name)]
    if not unused:
        return None
    return f"The correlated kernel makes no use of {', '.join(unused)}; set model.kernel to cer for that."


def _remedy(sampler: SamplerConfig) -> str:
    better = {"method": "split-merge", "start": "auto"}
    changes = [f"sampler.{key} to {value}" for key, value in better.items() if getattr(sampler, key) != value]
    iterations = max(5 * sampler.iterations, SamplerConfig().iterations)
    longer = f"sampler.iterations to {iterations} and sampler.burn_in to {iterations // 3}"
    return f"Set {' and '.join(changes)}, or raise {longer}." if changes else f"Raise {longer}."
