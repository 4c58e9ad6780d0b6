import json
import re
import shutil
import subprocess
import sys

import pytest

from netcohort.batch.batch_file import load_batch
from netcohort.batch.schedule import crontab_line, systemd_units
from netcohort.batch.timetable import parse_timetable
from netcohort.errors import InputError

AWKWARD = """a b'c"d $HOME `id` ; & 50% \\\\ \\% é"""


def batch_in(folder, **content):
    folder.mkdir(exist_ok=True)
    content = {"runs": ["run.yaml"], "output": "results", "schedule": "daily", **content}
    (folder / "nightly.yaml").write_text(json.dumps(content))
    return load_batch(folder / "nightly.yaml")


@pytest.mark.parametrize(
    ("schedule", "cron", "events"),
    [
        ("@Daily", "0 0 * * *", ["*-*-* 00:00:00"]),
        ("weekly", "0 0 * * 0", ["Sun *-*-* 00:00:00"]),
        ("*/20 1-5/2 * jan,JUL *", "*/20 1-5/2 * 1,7 *", ["*-01,07-* 01,03,05:00,20,40:00"]),
        ("30 2 * * fri-sun", "30 2 * * 5-7", ["Sun,Fri,Sat *-*-* 02:30:00"]),
        ("0 3 1 * mon", "0 3 1 * 1", ["Mon *-*-* 03:00:00", "*-*-01 03:00:00"]),
        ("0 3 */15 * mon", "0 3 */15 * 1", ["Mon *-*-01,16,31 03:00:00"]),
    ],
)
def test_a_schedule_means_the_same_to_cron_and_to_systemd(schedule, cron, events):
    timetable = parse_timetable(schedule)
    assert (timetable.cron, timetable.calendar_events) == (cron, events)


@pytest.mark.parametrize(
    "schedule",
    ["nightly", "0 3 * *", "60 * * * *", "*/0 * * * *", "0 5-1 * * *", "0 0 30 feb *", "0 0 * * *;ls"],
)
def test_a_bad_schedule_is_refused(schedule):
    with pytest.raises(ValueError, match=r"should be|cannot be|never comes"):
        parse_timetable(schedule)


def test_any_path_reaches_the_command_as_it_is(tmp_path, monkeypatch):
    batch = batch_in(tmp_path / AWKWARD)
    python = tmp_path / AWKWARD / "python"
    python.write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    command = crontab_line(batch).split(" ", 5)[5]
    assert "%" not in re.sub(r"\\.", "", command)
    as_cron_passes_it = re.sub(r"\\([%\\])", r"\1", command)
    for text in (command, as_cron_passes_it):
        subprocess.run(["/bin/sh", "-c", text], env={}, check=True)
    with open(batch.log) as log:
        assert log.read().splitlines() == ["-P", "-m", "netcohort", "batch", batch.file] * 2


def test_a_job_queues_commands_are_put_on_the_path(tmp_path, monkeypatch):
    (tmp_path / "sbatch").touch(0o755)
    (tmp_path / "c.yaml").write_text("{type: slurm, cores: 1, memory: 1GB}")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert f" PATH={tmp_path}:/usr/bin:/bin " in crontab_line(batch_in(tmp_path, cluster="c.yaml"))


def test_what_cannot_be_scheduled_is_refused(tmp_path):
    for folder, content, message in [
        (tmp_path / "two\nlines", {}, "line break"),
        (tmp_path, {"schedule": None}, "has no `schedule`"),
        (tmp_path, {"log": "absent/log"}, "there is no folder"),
    ]:
        with pytest.raises(InputError, match=message):
            crontab_line(batch_in(folder, **content))


def test_the_units_quote_their_paths(tmp_path):
    service = systemd_units(batch_in(tmp_path / 'a "b" $c 5%'))["netcohort-nightly.service"]
    assert f'"batch" "{tmp_path}/a \\"b\\" $$c 5%%/nightly.yaml"\n' in service


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_units(tmp_path):
    units = systemd_units(batch_in(tmp_path / AWKWARD, schedule="*/20 3 1 jan-mar fri-sun"))
    for name, text in units.items():
        (tmp_path / name).write_text(text)
    command = ["systemd-analyze", "verify", "--man=no", *(tmp_path / name for name in units)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "netcohort-nightly" in done.stderr) == (0, False), done.stderr
