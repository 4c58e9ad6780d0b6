import os
import subprocess
import sys

from netcohort.run.tasks import side_by_side
from netcohort_workers.kernels.rehearsals import Rehearsal
from runs import small_config, write_config

PROGRAM = """
import sys
from netcohort.config.loading import load_config
from netcohort.run.tasks import compiling, side_by_side
from netcohort_workers.kernels.rehearsals import REHEARSALS

side_by_side.CPU_COUNT, search = 2, REHEARSALS["search"]
print(search.is_cached())
with side_by_side.compiling_ahead([load_config(sys.argv[1])]):
    side_by_side.wait_for("search")
    print(search.is_cached())
    with compiling.announcing_compilation(lambda: print("compiling")):
        search.run()
"""


def test_another_process_fills_a_cold_cache(tmp_path):
    command = [sys.executable, "-c", PROGRAM, write_config(tmp_path, model={"kernel": "correlated"})]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert subprocess.check_output(command, env=environment, text=True).split() == ["False", "True"]


def test_nothing_waits_for_a_process_that_has_failed(tmp_path, monkeypatch):
    monkeypatch.setattr(side_by_side, "CPU_COUNT", 2)
    monkeypatch.setattr(Rehearsal, "is_cached", lambda _: False)
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    with side_by_side.compiling_ahead([small_config(tmp_path)]):
        assert list(side_by_side._pending) == ["sampler", "refinement", "search"]
        side_by_side.wait_for("sampler")
    assert not side_by_side._pending
