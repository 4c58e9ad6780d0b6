"""A sweep's table, for the terminal and as files."""

import json
from dataclasses import asdict, astuple, fields

from netcohort.results.cells import csv_bytes
from netcohort.sweep.comparison import SizeResult, Sweep

_COLUMNS = (
    ("size", "size", ""),
    ("n_blocks", "blocks", ","),
    ("n_clusters", "clusters", ","),
    ("verdict", "verdict", ""),
    ("ari", "ARI", ".3f"),
    ("entropy", "entropy", ".3f"),
    ("purity", "purity", ".3f"),
    ("log_posterior", "log posterior", ",.1f"),
    ("agreement", "agreement", ".3f"),
    ("slowest_block_seconds", "slowest s", ".3f"),
    ("total_seconds", "total s", ".2f"),
    ("ari_per_second", "ARI/s", ".2f"),
)


def as_text(sweep: Sweep) -> str:
    columns = []
    for key, title, style in _COLUMNS:
        values = [getattr(row, key) for row in sweep.rows]
        if any(value is not None for value in values):
            cells = [title, *("" if value is None else format(value, style) for value in values)]
            columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    marks = [" ", *("*" if row.size == sweep.recommended else " " for row in sweep.rows)]
    lines = [f"{mark} {'  '.join(cells)}" for mark, *cells in zip(marks, *columns, strict=True)]
    advice = "nothing" if sweep.recommended is None else f"blocks.size: {sweep.recommended}"
    lines += ["", f"Recommended: {advice}", sweep.reason]
    return "\n".join([*lines, *(f"warning: {warning}" for warning in sweep.warnings)])


def as_csv(sweep: Sweep) -> bytes:
    header = [*(field.name for field in fields(SizeResult)), "recommended"]
    return csv_bytes(header, ([*astuple(row), int(row.size == sweep.recommended)] for row in sweep.rows))


def as_json(sweep: Sweep) -> bytes:
    return (json.dumps(asdict(sweep), indent=2, allow_nan=False) + "\n").encode()
