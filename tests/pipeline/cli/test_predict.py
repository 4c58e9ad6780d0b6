import csv
import io
import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import netcohort
from netcohort import InputError
from netcohort.cli.app import app
from netcohort.run.execution import execute
from runs import small_config, small_population, write_population


def invoke(*arguments):
    return CliRunner().invoke(app, ["predict", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """A run on three clusters, and new networks of its first two and of a fourth."""
    folder, everyone = tmp_path_factory.mktemp("predict"), small_population(4, 9, 16)

    def some(indices, names):
        return replace(
            everyone, networks=names, packed=tuple(everyone.packed[at] for at in indices), labels=None
        )

    fitted = [index for index in range(32) if index % 4 < 3]
    run = execute(small_config(folder, some(fitted, everyone.networks[:24])), quiet=True)
    new = write_population(folder / "new", some([32, 33, 35], ("=1+1", "[bold]second", "stranger")))
    return run.output, new["networks"]


def test_json_and_csv_hold_every_probability(folders):
    rows = json.loads(invoke(*folders, "--json"))
    assert {row["network"]: row["cluster"] for row in rows} == {"=1+1": 1, "[bold]second": 2, "stranger": 0}
    for row in rows:
        shares = [row[key] for key in ("p_new", "p_1", "p_2", "p_3")]
        assert sum(shares) == pytest.approx(1)
        assert row["probability"] == shares[row["cluster"]] > 0.99
    table = list(csv.DictReader(io.StringIO(invoke(*folders, "--csv"))))
    assert {row["network"] for row in table} == {"'=1+1", "[bold]second", "stranger"}
    assert [float(row["log_mass"]) for row in table] == [row["log_mass"] for row in rows]


def test_the_table_names_a_new_cluster_and_takes_one_file(folders):
    output, new = folders
    assert invoke(output, f"{new}/stranger.csv").splitlines()[1].split()[:3] == ["stranger", "new", "1.000"]
    assert "[bold]second" in invoke(output, new)


def test_several_files_at_once_and_the_outliers_among_them(folders, tmp_path):
    output, new = folders
    (tmp_path / "stranger.csv").write_text("source,target\n")
    files = [f"{new}/=1+1.csv", f"{new}/stranger.csv", tmp_path / "stranger.csv"]
    table = list(csv.DictReader(io.StringIO(invoke(output, *files, "--csv"))))
    assert [row["network"] for row in table] == ["'=1+1", f"{files[1]}:stranger", f"{files[2]}:stranger"]
    assert [row["outlier"] for row in table] == ["false", "true", "true"]
    assert [row["outlier"] for row in json.loads(invoke(output, *files, "--json"))] == [False, True, True]
    assert netcohort.open_run(output).predict(files).outlier.tolist() == [False, True, True]


def test_mistakes_are_named(folders, tmp_path):
    (tmp_path / "other.csv").write_text("source,target\n1,99\n")
    with pytest.raises(InputError, match=r"other\.csv.*99"):
        invoke(folders[0], tmp_path / "other.csv")
    with pytest.raises(InputError, match="holds no netcohort run"):
        invoke(tmp_path, folders[1])
    with pytest.raises(InputError, match="--json and --csv"):
        invoke(*folders, "--json", "--csv")
