"""`netcohort inspect` and `netcohort init`."""

import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from input_forms import lines, random_weights, write
from netcohort.cli.app import app
from netcohort.config.loading import load_config
from netcohort.errors import InputError

EDGES = {"edges/s1.txt": "1 2 5\n2 3 1\n", "edges/s2.txt": "1 3 2\n"}
CONFIG = {"run.yaml": "data: {networks: edges}\noutput: out\n"}
MATRIX = lines(random_weights(1, 6, seed=0)[0], "\t")


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def netcohort(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_inspect_shows_what_was_understood_and_writes_nothing(tmp_path):
    write(tmp_path, EDGES | CONFIG)
    record = json.loads(netcohort("inspect", "run.yaml", "--json", "--set", "data.threshold=1"))
    expected = {
        "n_networks": 2,
        "n_nodes": 3,
        "networks": ["s1", "s2"],
        "nodes": ["1", "2", "3"],
        "edges": [1, 1],
    }
    assert {key: record[key] for key in expected} == expected
    assert "edge list (source, target, weight; no header), separated by spaces (2)" in netcohort(
        "inspect", "run.yaml"
    )
    assert not (tmp_path / "out").exists()


def test_names_cannot_control_the_terminal(tmp_path):
    write(tmp_path, CONFIG | {"edges/a.csv": "\x1b[2J,[bold]\n", "edges/b.csv": "q,[bold]\n"})
    assert r"\x1b[2J, [bold], q" in netcohort("inspect", "run.yaml")


def test_bad_input_exits_with_2_and_one_line(tmp_path):
    write(tmp_path, EDGES | CONFIG | {"edges/s3.txt": f"1 2 1\n1 {10**12} 1\n"})
    result = subprocess.run(
        [sys.executable, "-m", "netcohort", "inspect", "run.yaml"], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "s3.txt, line 2" in result.stderr


BIDS = {
    f"sub-{subject}/func/sub-{subject}_task-rest_{suffix}": content
    for subject in "123"
    for suffix, content in (("relmat.tsv", MATRIX), ("timeseries.tsv", "1\t2\n" * 99), ("relmat.json", "{}"))
}
TABLES = {"rois.csv": "node,x,y\n1,0,0\n2,0,1\n3,1,1\n", "groups.csv": "network,label\ns1,a\ns2,b\n"}


@pytest.mark.parametrize(
    ("files", "path", "expected"),
    [
        (EDGES | TABLES, ".", {"networks": "edges", "nodes": "rois.csv", "labels": "groups.csv"}),
        (EDGES | TABLES, "edges", {"networks": "edges", "nodes": "rois.csv", "labels": "groups.csv"}),
        (EDGES | {"nodes.csv": "node\np\nq\n"}, "edges/*.txt", {"networks": "edges/*.txt"}),
        ({"ann.txt": "1 2\n", "bob.txt": "2 3\n"}, ".", {"networks": "."}),
        ({"all #1.csv": "network,from,to\ns1,1,2\ns2,2,3\n"} | TABLES, ".",
         {"networks": "all #1.csv", "nodes": "rois.csv", "labels": "groups.csv"}),
        (BIDS | {"participants.tsv": "participant_id\tgroup\nsub-1\ta\nsub-2\tb\nsub-3\ta\n"}, ".",
         {"networks": "**/*_task-rest_relmat.tsv", "labels": "participants.tsv"}),
    ],
)  # fmt: skip
def test_init_finds_the_data(files, path, expected, tmp_path):
    data = write(tmp_path / "my study", files)
    netcohort("init", str(data / path), "--to", "configs/run.yaml")
    found = load_config("configs/run.yaml").data.model_dump(exclude_defaults=True)
    assert found == {key: str(data / value) for key, value in expected.items()}
    assert json.loads(netcohort("inspect", "configs/run.yaml", "--json"))["n_networks"] >= 2


def test_init_thins_correlations_and_keeps_an_existing_file(tmp_path):
    rng = np.random.default_rng(0)
    np.save("fc.npy", [np.corrcoef(rng.normal(size=(20, 30))) for _ in range(3)])
    assert "density is 0.1" in netcohort("init", "fc.npy")
    assert json.loads(netcohort("inspect", "netcohort.yaml", "--json"))["edges"] == [19] * 3
    with pytest.raises(InputError, match="--overwrite"):
        netcohort("init", "fc.npy")


def test_init_writes_a_config_to_finish_where_the_data_is_ambiguous(tmp_path):
    np.save("cube.npy", np.zeros((4, 4, 4)))
    with pytest.raises(InputError, match=r"data\.network_axis"):
        netcohort("init", "cube.npy")
    assert "Networks     4" in netcohort("inspect", "netcohort.yaml", "--set", "data.network_axis=first")
