"""Writing the per-cluster results into a run's output folder."""

from netcohort.results.cells import csv_bytes
from netcohort.results.representatives import as_edge_list, as_graphml, representative
from netcohort.results.study import Study
from netcohort.results.summaries import ClusterSummary

MOST_EXPORTED = 500
"""Past this many, clusters are mostly lone networks, and their files would only copy the input."""


def export_clusters(study: Study) -> None:
    run, fit = study.run, study.fit
    run.write_file("cluster-summary.csv", csv_bytes(ClusterSummary._fields, study.summaries))
    for number in range(1, min(fit.n_clusters, MOST_EXPORTED) + 1):
        table = representative(fit, number)
        run.write_file(f"representatives/cluster-{number}.csv", as_edge_list(table, fit.population))
        run.write_file(f"representatives/cluster-{number}.graphml", as_graphml(table, fit.population))
