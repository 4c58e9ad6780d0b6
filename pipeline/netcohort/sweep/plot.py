"""A sweep's plot: quality, time and quality per time, by block size."""

import io
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netcohort.report.figures.style import BLUE, FAINT, MUTED, ORANGE, STYLE, WIDTH
from netcohort.sweep.comparison import Sweep

_LOOKS = ((BLUE, "o", "-"), (ORANGE, "s", "--"), (MUTED, "^", ":"))


def as_png(sweep: Sweep) -> bytes:
    image = io.BytesIO()
    with rc_context(STYLE):  # type: ignore[arg-type]
        _draw(sweep).savefig(image, format="png", dpi=130)
    return image.getvalue()


def _draw(sweep: Sweep) -> Figure:
    def column(key: str) -> Any:
        return np.array([getattr(row, key) for row in sweep.rows], float)

    panels = {}
    has_labels = sweep.rows[0].ari is not None
    if has_labels:
        scores = {"ARI": column("ari"), "1 − entropy": 1 - column("entropy"), "purity": column("purity")}
        panels["Scores against the known labels"] = scores
    panels["Agreement between sizes (ARI)"] = {
        "mean with the others": column("agreement"),
        "with the best log posterior": column("agreement_with_best"),
    }
    panels["Full-graph log posterior, less the best"] = {
        "": column("log_posterior") - column("log_posterior").max()
    }
    panels["Sampling time (CPU seconds)"] = {
        "slowest block": column("slowest_block_seconds"),
        "total": column("total_seconds"),
    }
    if has_labels:
        keys = ("ari_per_second", "one_minus_entropy_per_second", "purity_per_second")
        panels["Scores per second of the slowest block"] = dict(zip(scores, map(column, keys), strict=True))
    panels["Clusters"] = {"": column("n_clusters")}

    figure = Figure(figsize=(WIDTH if has_labels else 0.75 * WIDTH, 5.8), layout="constrained")
    advice = "none" if sweep.recommended is None else f"{sweep.recommended} (shaded)"
    figure.suptitle(f"Recommended block size: {advice}")
    for axes, (title, lines) in zip(figure.subplots(2, len(panels) // 2).flat, panels.items(), strict=True):
        _draw_panel(axes, sweep, title, lines)
    return figure


def _draw_panel(axes: Axes, sweep: Sweep, title: str, lines: dict[str, Any]) -> None:
    sizes = [row.size for row in sweep.rows]
    if sweep.recommended is not None:
        chosen = sizes.index(sweep.recommended)
        axes.axvspan(chosen - 0.25, chosen + 0.25, color=FAINT, alpha=0.5, linewidth=0)
    for (label, values), (colour, marker, dashes) in zip(lines.items(), _LOOKS, strict=False):
        axes.plot(values, color=colour, marker=marker, linestyle=dashes, markersize=4, label=label)
    axes.set(title=title, xlabel="nodes a block", xlim=(-0.4, len(sizes) - 0.6))
    axes.set_xticks(range(len(sizes)), [str(size) for size in sizes])
    if title == "Clusters":
        axes.locator_params("y", integer=True, min_n_ticks=1)
    elif "time" in title or "second" in title:
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    if len(lines) > 1:
        axes.legend()
