"""The paper's study of block size on HNU1, for spatial, connectivity and random blocks."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks import hnu1, results
from benchmarks.accuracy import run_cases
from benchmarks.fitting import as_edges, hierarchical_clusters
from benchmarks.reference import PAPER_HNU1_ARI, R_HNU1_ARI
from netcohort_workers.consensus import scores

SIZES = (5, 10, 15, 20, 25, 30, 35, 40, 50)
METHODS = ("spatial", "connectivity", "random")


def baseline_ari() -> float:
    population = hnu1.population()
    subjects = np.array(population.labels)
    found = hierarchical_clusters(as_edges(population.space, population.packed), len(set(subjects)))
    return scores(found, subjects)["ari"]


def plot(rows: pd.DataFrame, baseline: float) -> Figure:
    figure = Figure((11, 3.4), layout="constrained")
    for axes, method in zip(figure.subplots(1, 3, sharey=True), METHODS, strict=True):
        own = rows[rows.method == method]
        axes.plot(own.groupby("size").ari.mean(), color=results.OURS, label="netcohort, three seeds")
        axes.plot(own["size"], own.ari, ".", color=results.OURS)
        axes.plot(
            own.groupby("size").vi_alone_ari.mean(), ":", color=results.OURS, label="its VI search alone"
        )
        axes.axhline(
            baseline, color=results.BASELINE, linestyle="--", label="hierarchical, told of 30 subjects"
        )
        for (kind, size), ari in PAPER_HNU1_ARI.items():
            if kind == method:
                axes.plot(size, ari, "s", color=results.PAPER, label="paper, 266 scans")
        axes.set(title=f"{method.capitalize()} blocks", xlabel="Nodes a block", xticks=SIZES)
    first = figure.axes[0]
    first.plot((10, 20), (R_HNU1_ARI[10], R_HNU1_ARI[20]), "D", color=results.R_TOOLS, label="R tools")
    first.set_ylabel("Adjusted Rand index")
    figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure


def main() -> None:
    rows, baseline = (
        run_cases([(method, size, "auto") for method in METHODS for size in SIZES]),
        baseline_ari(),
    )
    table = rows.groupby(["method", "size"], sort=False)[
        ["n_clusters", "ari", "entropy", "purity", "vi_alone_ari"]
    ].mean()
    table["paper_ari"] = pd.Series(PAPER_HNU1_ARI)
    table["r_tools_ari"] = pd.Series({("spatial", size): R_HNU1_ARI[size] for size in (10, 20)})
    results.show("block-size", table.assign(hierarchical_ari=baseline).round(3).reset_index())
    results.save("block-size", plot(rows, baseline))


if __name__ == "__main__":
    main()
