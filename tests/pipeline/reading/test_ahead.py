"""Forking needs a process with one thread, so each case has a process of its own."""

import subprocess
import sys

import pytest

from runs import small_population, write_config

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="files are read ahead on Linux only")

PROGRAM = """
import multiprocessing, sys
from netcohort.config.loading import load_config
from netcohort.reading import batches, read_population
from netcohort.reading.ahead import reading_ahead

config, read_file, read_here = load_config(sys.argv[1]), batches.read_file, []
batches.TASK_FILES = 7
with reading_ahead(config):
    batches.read_file = lambda *arguments: read_here.append(1) or read_file(*arguments)
    if sys.argv[2] == "killed":
        multiprocessing.active_children()[0].kill()
    population = read_population(config)
print(len(read_here), population.fingerprints() == read_population(config).fingerprints())
print(len(multiprocessing.active_children()))
"""


def read(config, fate="spared"):
    return subprocess.run(
        [sys.executable, "-c", PROGRAM, config, fate], capture_output=True, text=True, timeout=60
    )


@pytest.mark.parametrize(("fate", "read_here"), [("spared", "0"), ("killed", "120")])
def test_another_process_reads_the_same_and_is_not_missed(tmp_path, fate, read_here):
    config = write_config(tmp_path, small_population(per_cluster=40))
    assert read(config, fate).stdout.split() == [read_here, "True", "0"]


def test_a_bad_file_is_reported_as_ever(tmp_path):
    config = write_config(tmp_path, small_population(per_cluster=40))
    with (tmp_path / "edges/scan-010.csv").open("a") as file:
        file.write("1,nowhere\n")
    assert "scan-010.csv" in read(config).stderr.splitlines()[-1]
