"""Prediction and the report on real brain networks."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import netcohort
from browser import visit
from netcohort.cli.app import app

STRANGER = "sub-0025456"


@pytest.fixture(scope="module")
def nine_scans(shared, tmp_path_factory):
    """A run on nine scans of each subject, and the folder of the tenth scans."""
    data, folder = shared / "data/hnu1", tmp_path_factory.mktemp("hnu1")
    for path in (data / "edges").iterdir():
        link = folder / ("held" if "_ses-10_" in path.name else "fitted") / path.name
        link.parent.mkdir(exist_ok=True)
        link.symlink_to(path)
    tables = {"nodes": str(data / "nodes.csv"), "labels": str(data / "scans.csv")}
    config = {"data": {"networks": str(folder / "fitted"), **tables}, "output": str(folder / "out")}
    return netcohort.run(
        config | {"sampler": {"iterations": 300, "burn_in": 100}}, quiet=True
    ), folder / "held"


def test_tenth_scans_join_their_subjects_and_the_report_is_small(nine_scans):
    result, held = nine_scans
    printed = CliRunner().invoke(app, ["predict", result.output, str(held), "--json"]).stdout
    predicted = pd.DataFrame(json.loads(printed))
    subjects = predicted["cluster"].map(result.cluster_summary["label"])
    assert len(predicted) == 30
    assert (subjects == predicted["network"].str.split("_").str[0]).sum() >= 29

    page = Path(result.output, "report.html")
    assert page.stat().st_size < 5_000_000
    with visit(page.as_uri()) as seen:
        assert seen.page.locator("figure img").count() == 9
        assert seen.errors == [] and seen.requests == [page.as_uri()]


def test_scans_of_a_subject_left_out_join_no_other_subject(shared, tmp_path):
    """Most open a new cluster. A lone network, whose mode is uncertain, can also take one in."""
    data = shared / "data/hnu1"
    (tmp_path / "fitted").mkdir()
    for path in (data / "edges").iterdir():
        if not path.name.startswith(STRANGER):
            (tmp_path / "fitted" / path.name).symlink_to(path)
    config = {
        "data": {"networks": str(tmp_path / "fitted"), "nodes": str(data / "nodes.csv")},
        "sampler": {"iterations": 60, "burn_in": 20},
        "report": False,
        "output": str(tmp_path / "out"),
    }
    result = netcohort.run(config, quiet=True)
    clusters = result.predict(data / "edges" / f"{STRANGER}_*")["cluster"]
    assert len(clusters) == 10 and (clusters == 0).sum() >= 6
    assert (result.cluster_summary["size"].loc[clusters[clusters > 0]] == 1).all()
