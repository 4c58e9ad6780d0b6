import os
import subprocess
import sys

PROGRAM = """
from netcohort_workers.partitions.tree import _follow_neighbours as kernel, average_linkage
average_linkage([[0, 1], [1, 0]])
print(sum(kernel.stats.cache_hits.values()), kernel.targetoptions["nogil"])
"""


def test_kernels_are_cached_in_the_temporary_folder_when_home_cannot_be_written(tmp_path):
    (tmp_path / "home").write_text("a file, so that no folder can be made in it")
    environment = {key: value for key, value in os.environ.items() if "CACHE" not in key}
    environment |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}

    def run():
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True).split()

    assert run() == ["0", "True"]
    assert run() == ["1", "True"]
    assert list(tmp_path.glob("netcohort-*/partitions-*/**/*.nbc"))
