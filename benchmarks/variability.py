"""The paper's five variability scenarios and its core–periphery study: 100 populations each."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from benchmarks import results
from benchmarks.fitting import Edges, as_edges, draw_partitions, hierarchical_clusters
from benchmarks.reference import R_SCENARIO_ARI, reference_file
from netcohort.dask_cluster import open_client
from netcohort_workers.consensus import scores, search_vi
from netcohort_workers.pairs import PairSpace
from netcohort_workers.simulation import SCENARIOS, simulate_mixture

SPACE, N_NETWORKS, N_POPULATIONS = PairSpace(20), 40, 100
SCORES = {"ari": "Adjusted Rand index", "entropy": "Entropy", "purity": "Purity"}
METHODS = {"netcohort": results.OURS, "hierarchical": results.BASELINE}


def populations(scenario: str) -> list[tuple[Edges, NDArray[np.int64]]]:
    """Those that the R tools were scored on, where they are at hand; otherwise generated ones."""
    file = reference_file("simulation-scenarios.npz")
    if file and scenario in R_SCENARIO_ARI:
        with np.load(file) as stored:
            return [(edges > 0, stored["labels"]) for edges in stored[scenario]]
    mixture = simulate_mixture(N_NETWORKS * N_POPULATIONS, SPACE.n_nodes, *SCENARIOS[scenario])
    edges = as_edges(SPACE, mixture.packed)
    return list(zip(np.split(edges, N_POPULATIONS), np.split(mixture.labels, N_POPULATIONS), strict=True))


def analyse(scenario: str, edges: Edges, truth: NDArray[np.int64], seed: int) -> list[dict[str, Any]]:
    found = {
        "netcohort": search_vi(draw_partitions(SPACE, edges, seed), seed=seed).labels,
        "hierarchical": hierarchical_clusters(edges, len(set(truth))),
    }
    return [{"scenario": scenario, "method": name, **scores(labels, truth)} for name, labels in found.items()]


def plot(rows: pd.DataFrame) -> Figure:
    figure, scenarios = Figure((11, 3.4), layout="constrained"), list(rows.scenario.unique())
    for axes, (score, title) in zip(figure.subplots(1, 3), SCORES.items(), strict=True):
        for shift, (method, colour) in zip((-0.18, 0.18), METHODS.items(), strict=True):
            values = [rows[score][(rows.scenario == name) & (rows.method == method)] for name in scenarios]
            axes.boxplot(
                values,
                positions=np.arange(len(scenarios)) + shift,
                widths=0.3,
                patch_artist=True,
                boxprops={"facecolor": colour},
                medianprops={"color": "black"},
                flierprops={"markersize": 2},
                label=method,
            )
        axes.set_xticks(range(len(scenarios)), scenarios, rotation=20 if len(scenarios) > 1 else 0)
        axes.set_title(title)
    if scenarios[0] in R_SCENARIO_ARI:
        means = [R_SCENARIO_ARI[name][0] for name in scenarios]
        figure.axes[0].plot(
            np.arange(len(means)) - 0.18, means, "D", c=results.R_TOOLS, label="R tools, mean", zorder=3
        )
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def main() -> None:
    with open_client() as client:
        tasks = [
            client.submit(analyse, scenario, edges, truth, seed)
            for scenario in SCENARIOS
            for seed, (edges, truth) in enumerate(populations(scenario))
        ]
        rows = pd.DataFrame([row for pair in client.gather(tasks) for row in pair])
    ours, baseline = (rows[rows.method == method].groupby("scenario", sort=False) for method in METHODS)
    table = ours[list(SCORES)].mean().assign(ari_error=ours.ari.sem(), hierarchical_ari=baseline.ari.mean())
    table = table.join(pd.DataFrame(R_SCENARIO_ARI, index=["r_tools_ari", "r_tools_error"]).T)
    results.show("variability", table.round(3).reset_index())
    results.save("variability", plot(rows[rows.scenario != "core-periphery"]))
    results.save("core-periphery", plot(rows[rows.scenario == "core-periphery"]))


if __name__ == "__main__":
    main()
