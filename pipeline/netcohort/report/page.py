"""Filling in the page's template."""

import math
from pathlib import PurePosixPath
from typing import Any

import jinja2
import numpy as np
import yaml

from netcohort.report import findings
from netcohort.report.figures.clusters import MOST_SHOWN
from netcohort.report.figures.layout import node_views
from netcohort.report.figures.representatives import most_edges
from netcohort.report.images import embed
from netcohort.results.comparison import WELL_COVERED
from netcohort.results.exports import MOST_EXPORTED, export_clusters
from netcohort.results.stored_run import StoredRun
from netcohort.results.study import Study
from netcohort.results.summaries import ClusterSummary

_MOST_ROWS = 200
_MOST_DOUBTFUL = 15
_MOST_NAMES = 500
"""Networks named for one cluster."""


def write_report(run: StoredRun) -> str:
    """Write the cluster summary, the representative networks and, last, the page, whose path is returned."""
    study = Study(run)
    export_clusters(study)
    return run.write_file("report.html", render(study))


def render(study: Study) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("netcohort.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_number, digits=_digits, counted=findings.counted)
    run = study.run
    return environment.get_template("report.html").render(
        run=run,
        study=study,
        summary=run.summary,
        population=run.population,
        name=PurePosixPath(run.output.replace("\\", "/")).name,
        headline=findings.headline(study),
        findings=findings.findings(study),
        image=lambda name: embed(study, name),
        members=[
            [run.population.networks[index] for index in group] for group in study.fit.given_partition.members
        ],
        doubtful=_doubtful(run),
        view=next(iter(node_views(run))),
        config=[
            yaml.safe_dump({key: value}, sort_keys=False, allow_unicode=True)
            for key, value in run.config.model_dump(mode="json", exclude_none=True).items()
        ],
        most={
            "rows": _MOST_ROWS,
            "names": _MOST_NAMES,
            "shown": MOST_SHOWN,
            "edges": most_edges(min(study.fit.n_clusters, MOST_SHOWN)),
            "exported": MOST_EXPORTED,
        },
        significant=_digits_to_part(study.summaries[:_MOST_ROWS]),
        well_covered=WELL_COVERED,
    )


def _doubtful(run: StoredRun) -> list[dict[str, Any]]:
    return [
        {
            "network": run.population.networks[index],
            "cluster": run.labels[index],
            "confidence": run.confidence[index],
            "runner_up": run.runner_up[index],
            "label": run.population.labels and run.population.labels[index],
        }
        for index in np.argsort(run.confidence, kind="stable")[:_MOST_DOUBTFUL]
        if run.confidence[index] < findings.DOUBTFUL
    ]


def _digits_to_part(rows: list[ClusterSummary]) -> int:
    """Enough significant digits to show the width of the narrowest interval."""
    narrowest = min(1 - row.dispersion_low / row.dispersion_high for row in rows)
    return max(3, math.ceil(1 - math.log10(max(narrowest, 1e-7))))


def _number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:,.{decimals}f}".replace("-", "−")


def _digits(value: float, significant: int = 3) -> str:
    return "–" if math.isnan(value) else f"{value:#.{significant}g}".rstrip(".")
