"""Graphs with more pairs than the choice of kernel and the verdict look at."""

import pytest

from netcohort.run.execution import execute
from netcohort_workers.verdict.judgement import MOST_PAIRS
from runs import small_config, small_population


@pytest.mark.parametrize(
    ("n_clusters", "size", "verdict"), [(3, 40, "groups"), (3, "all", "groups"), (1, 40, "none")]
)
def test_a_sample_of_the_pairs_gives_the_kernel_and_the_verdict(tmp_path, n_clusters, size, verdict):
    population = small_population(n_clusters, 24 // n_clusters, n_nodes=370)
    assert population.space.n_pairs > MOST_PAIRS
    config = small_config(tmp_path, model={"kernel": "auto"}, blocks={"size": size})
    summary = execute(config, population=population, quiet=True).summary
    assert (summary["kernel"]["used"], summary["support"]["verdict"]) == ("cer", verdict)
    assert (summary["n_clusters"], summary["scores"]["purity"]) == (n_clusters, 1)
