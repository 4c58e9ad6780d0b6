"""The findings of a run's tables in a line each, read back so that nothing is worked out again."""

import csv
import io
from collections import Counter
from contextlib import suppress

from netcohort.reading.names import some
from netcohort.results.interpretation.associations import LEVEL
from netcohort.results.interpretation.files import ASSOCIATIONS, QUALITY
from netcohort.results.stored_run import StoredRun


def highlights(run: StoredRun) -> list[tuple[str, str]]:
    """Headings and their lines. A table that a user has edited out of shape gives none."""
    lines = []
    with suppress(KeyError, TypeError, ValueError, csv.Error):
        found = [row for row in _rows(run, ASSOCIATIONS) if float(row["p_adjusted"]) <= LEVEL]
        if names := [f"{_printable(row['covariate'])} (effect {float(row['effect']):.2f})" for row in found]:
            lines.append(("They go with", f"{some(names)}; see {ASSOCIATIONS}"))
    with suppress(KeyError, TypeError, ValueError, csv.Error):
        counts = Counter(flag for row in _rows(run, QUALITY) for flag in (row["flags"] or "").split())
        if counts:
            listed = ", ".join(f"{count:,} {_printable(flag)}" for flag, count in counts.items())
            lines.append(("Flags", f"{listed}; see {QUALITY}"))
    return lines


def _rows(run: StoredRun, name: str) -> csv.DictReader:
    content = run.folder.read(name) if run.may_write(name) else None
    return csv.DictReader(io.StringIO((content or b"").decode(), newline=""))


def _printable(text: str) -> str:
    return text if text.isprintable() else ascii(text)
