"""Running salso, where R has it installed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_PROGRAM = """
given <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(given[2:3])
draws <- matrix(readBin(given[1], "integer", prod(shape)), shape[1], byrow = TRUE)
set.seed(1)
seconds <- system.time(found <- salso::salso(draws, salso::VI(), nRuns = 16, nCores = 2))[["elapsed"]]
cat(seconds, found)
"""


def is_installed() -> bool:
    command = ["Rscript", "-e", "library(salso)"]
    return bool(shutil.which("Rscript")) and subprocess.run(command, capture_output=True).returncode == 0


def run(draws: NDArray[np.integer]) -> tuple[float, NDArray[np.int64]]:
    """The seconds of the search alone, with 16 runs on 2 cores, and the labels that it found."""
    with tempfile.TemporaryDirectory() as folder:
        program, file = Path(folder, "search.R"), Path(folder, "draws")
        program.write_text(_PROGRAM)
        (draws.astype(np.int32) + 1).tofile(file)
        seconds, *labels = subprocess.check_output(["Rscript", program, file, *map(str, draws.shape)]).split()
    return float(seconds), np.array(labels, np.int64) - 1
