import re
from pathlib import Path

import pytest

from netcohort.dask_cluster import open_client
from netcohort.dask_cluster.settings import load_settings
from netcohort.errors import InputError

SLURM = "type: slurm\ncores: 4\nmemory: 8GB\n"


def test_each_part_of_the_shipped_file_is_valid(tmp_path):
    shipped = Path(__file__).parents[3] / "dask_cluster.yaml"
    assert load_settings(shipped).on_loopback
    (tmp_path / "tls").mkdir()
    for name in ("ca.pem", "client.pem", "client.key"):
        (tmp_path / "tls" / name).touch()
    kinds = []
    for part in shipped.read_text().split("\n\n")[1:]:
        (tmp_path / "part.yaml").write_text(re.sub("(?m)^# ", "", part.partition("\n")[2]))
        kinds.append(load_settings(tmp_path / "part.yaml").type)
    assert kinds == ["local", "existing", "slurm"]


def test_paths_start_at_the_files_folder_and_times_stay_as_typed(tmp_path):
    (tmp_path / "c.yaml").write_text(f"{SLURM}scheduler_file: a/s.json\nwalltime: 12:00:00\naccount: 007\n")
    settings = load_settings(tmp_path / "c.yaml")
    assert settings.scheduler_file == str(tmp_path / "a" / "s.json")
    assert (settings.walltime, settings.account) == ("12:00:00", "007")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("processes: 2", "`type` is missing.*local, existing, slurm"),
        ("type: lsf", "`type: lsf` is not known"),
        ("type: local\nproceses: 2", "line 2.*did you mean processes"),
        ("type: local\nmemory_limit: 4", "line 2.*with a unit"),
        ("type: local\nmemory_limit: 0GB", "not an amount of memory"),
        ("type: existing", "either `address` or `scheduler_file`"),
        ("type: existing\naddress: tls://127.0.0.1:1", "uses TLS and no certificate"),
        ("type: existing\naddress: http://127.0.0.1:8787/status", "the dashboard's"),
        ("type: existing\naddress: 127.0.0.1:99999", "not a scheduler's address"),
        ("type: local\ntls: {ca_file: no.pem, cert: no.pem}", "tls.ca_file: there is no file"),
        ("type: local\ntls: {ca_file: c.yaml, cert: c.yaml}", "tls.ca_file: .* cannot be used"),
        ("type: slurm\ncores: 4", "memory: is required"),
        (SLURM + "walltime: 30", "hours, minutes and seconds"),
        (SLURM + "min_jobs: 9", "must not exceed max_jobs"),
        (SLURM + "processes: 3", "multiple of processes"),
        (SLURM + "queue: two words", "must be one word"),
        (SLURM + "host: 127.0.0.1\ninterface: lo", "either `host` or `interface`"),
    ],
)
def test_a_bad_cluster_file_is_refused_in_words(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(InputError, match=message), open_client(tmp_path / "c.yaml"):
        pass


def test_the_two_options_exclude_each_other():
    with pytest.raises(InputError, match="only one"), open_client("c.yaml", "127.0.0.1:1"):
        pass
