"""The end of a job's log, for the message that says that the job has failed."""

import os
import re
from contextlib import suppress
from pathlib import Path

_LINES, _BYTES = 15, 4096


def log_ending(job_id: str, log_directory: str | None) -> str:
    """A sentence that leads to the log, and its last lines if they can be read."""
    folder = Path(log_directory or os.getcwd())
    # SLURM, PBS and SGE each have their own way with a job's name and number.
    number = re.escape(job_id)
    is_log = re.compile(rf"((netcohort|slurm)(-|\.[eo]){number}(\.(err|out))?|{number}\..*(ER|OU))").fullmatch
    parts = []
    with suppress(OSError):
        for file in sorted(filter(lambda path: is_log(path.name), folder.iterdir())):
            with file.open("rb") as log:
                log.seek(max(0, file.stat().st_size - _BYTES))
                lines = log.read().decode(errors="replace").strip().splitlines()[-_LINES:]
            if lines:
                parts += [f"The end of {file}:", *(f"  {_printable(line)}" for line in lines)]
    return "\n".join(parts) or f"Its log is empty, or is not yet in {folder}"


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else " " for character in line)
