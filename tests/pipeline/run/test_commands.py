"""`netcohort run` and `netcohort status`, as users see them."""

import json
import os
import re
import shutil
from contextlib import suppress
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from faults import file_stamps, run_command, start_command
from netcohort.cli.app import app
from runs import small_population, write_config


def test_a_run_logs_plain_lines_and_prints_its_result(tmp_path):
    population = small_population()
    path = write_config(tmp_path, replace(population, networks=("=1+1", *population.networks[1:])))
    done = run_command("run", path, "--set", "sampler.chains=2", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0, done.stderr
    imported = set(re.findall(r"import time:.*\| +([\w.]+)", done.stderr))
    assert "distributed" in imported
    assert imported.isdisjoint({"pandas", "xarray", "zarr", "matplotlib", "networkx", "bokeh.server"})

    log = [line for line in done.stderr.splitlines() if not line.startswith("import time:")]
    assert all(re.fullmatch(r"\d\d:\d\d:\d\d [ -~]+", line) for line in log), log
    assert re.search(r"Dashboard: http://127\.0\.0\.1:\d+/", log[0])
    assert any("Sampling 2 blocks, 2 chains of 60 iterations each" in line for line in log)
    assert done.stdout.startswith("3 clusters among 24 networks on 12 nodes\n")
    assert "ARI 1.000" in done.stdout
    assert "\n'=1+1," in (tmp_path / "out/clusters.csv").read_text()
    assert not (tmp_path / "out/report.html").exists()

    status = json.loads(CliRunner().invoke(app, ["status", str(tmp_path / "out"), "--json"]).stdout)
    assert (status["state"], status["chains_done"], status["sampled"]) == ("complete", 4, 1)
    assert status["summary"] == json.loads((tmp_path / "out/summary.json").read_text())
    assert ": complete\n3 clusters" in CliRunner().invoke(app, ["status", str(tmp_path / "out")]).stdout

    refused = run_command("run", path)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert refused.stderr.startswith("error: ") and "sampler.chains was 2 and is now 1" in refused.stderr


def test_the_report_is_written_last_and_once(tmp_path, monkeypatch):
    found = []

    def write_report(run):
        found.append(run.folder.exists("clusters.csv"))
        return run.write_file("report.html", "<p>")

    monkeypatch.setattr("netcohort.report.write_report", write_report)
    arguments = ["run", str(write_config(tmp_path, report=True))]
    assert CliRunner().invoke(app, arguments).stdout.endswith(f"Report: {tmp_path}/out/report.html\n")
    before = file_stamps(tmp_path / "out")
    assert "Nothing to sample" in CliRunner().invoke(app, arguments).stderr
    assert found == [True]
    assert file_stamps(tmp_path / "out") == before


def test_a_run_outlives_its_reader(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = run_command("run", write_config(tmp_path), stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0
    assert (tmp_path / "out/clusters.csv").exists()


def test_names_that_the_locale_cannot_spell_are_printed(undisturbed, tmp_path):
    out = shutil.copytree(undisturbed.output, tmp_path / "脳")
    done = run_command("status", out, env={"PYTHONIOENCODING": "latin-1"})
    assert (done.returncode, done.stderr) == (0, "")
    assert "\\u8133: complete" in done.stdout


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pytest.importorskip("pty").openpty()
    path = write_config(tmp_path, sampler={"iterations": 50_000, "thin": 100})
    with start_command("run", path, stderr=theirs, env={"TERM": "xterm", "COLUMNS": "100"}) as process:
        os.close(theirs)
        screen = b""
        with suppress(OSError):  # Linux ends a terminal with an error.
            while data := os.read(ours, 4096):
                screen += data
        os.close(ours)
        assert process.stdout.read().startswith("3 clusters")
    assert re.search(r"Sampling .*━.*\d+%.* of 2 chains done", screen.decode())
