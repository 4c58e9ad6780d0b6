import base64
import csv
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

from browser import visit
from netcohort.cli.app import app
from netcohort.dask_cluster import open_client
from netcohort.run.execution import execute
from runs import small_config, small_population

SCRIPT, FORMULA = "<script>x</script>", "=1+1"
EVERY_RUN = {"coclustering", "representatives", "traces", "checks", "topology"}


@pytest.fixture(scope="module")
def client():
    with open_client() as opened:
        yield opened


@pytest.fixture
def report(client, tmp_path):
    def write(population, **sections):
        run = execute(small_config(tmp_path, **sections), client, population=population, quiet=True)
        assert not run.folder.exists("report.html")
        outcome = CliRunner().invoke(app, ["report", run.output], catch_exceptions=False)
        return Path(outcome.stdout.strip())

    return write


def figures_of(seen):
    """The names of the figures, each of which has been decoded, on a page that is otherwise sound."""
    assert seen.errors == [] and seen.requests == [seen.page.url]
    assert seen.page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert seen.page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")
    assert seen.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not {"nan", "nan%", "None"} & set(seen.page.inner_text("body").split())
    return {
        figure.get_attribute("id").removeprefix("figure-") for figure in seen.page.locator("figure").all()
    }


def test_users_text_stays_text_in_the_page_the_figures_and_the_tables(report):
    population = small_population()
    labels = {"group-0": SCRIPT, "group-1": FORMULA, "group-2": "$x^$ 脳\x01"}
    population = replace(
        population,
        networks=(SCRIPT, FORMULA, *population.networks[2:]),
        labels=tuple(labels[label] for label in population.labels),
        warnings=(f"{SCRIPT} looks odd",),
    )
    path = report(population)
    with visit(path.as_uri()) as seen:
        page = seen.page
        assert figures_of(seen) == EVERY_RUN | {"dispersions", "blocks", "diagnostics", "labels"}
        assert page.inner_text("h1") == "24 networks fall into 3 clusters"
        assert page.locator("script").count() == 0
        assert f"{SCRIPT} looks odd" in page.inner_text("header #warnings")
        assert f"Cluster 1: {SCRIPT}, scan-003" in page.text_content("#members")
        assert f"Cluster 2: {FORMULA}, scan-004" in page.text_content("#members")
        drawing = base64.b64decode(page.get_attribute("#figure-labels img", "src").split(",")[1])
        assert {SCRIPT, FORMULA, r"$x^$ 脳\x01"} <= set(ElementTree.fromstring(drawing).itertext())
        shown = [float(cell) for cell in page.locator("#cluster-table td:nth-child(3)").all_inner_texts()]

    with (path.parent / "cluster-summary.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["label"] for row in rows[:2]] == [SCRIPT, f"'{FORMULA}"]
    np.testing.assert_allclose(shown, [float(row["dispersion"]) for row in rows], rtol=0.01)
    assert len(list(path.parent.glob("representatives/cluster-[123].*"))) == 6


def test_one_cluster_on_the_full_graph_with_no_coordinates_or_labels_on_a_phone(report):
    population = replace(small_population(1, 12, 20), coordinates=None, labels=None)
    with visit(report(population, blocks={"size": "all"}).as_uri(), width=390) as seen:
        assert figures_of(seen) == EVERY_RUN
        assert seen.page.inner_text("h1") == "12 networks form one cluster"
        assert "credible ball" in seen.page.inner_text("#credible-ball")
        assert "no posterior" not in seen.page.inner_text("body")


def test_sixty_clusters_of_directed_networks_with_loops_in_many_blocks(report):
    population = small_population(60, 2, 16, noise=0.01, directed=True, self_loops=True)
    population = replace(
        population, coordinates=population.coordinates[:, :2], labels=(None, *population.labels[1:])
    )
    path = report(
        population, data={"directed": True, "self_loops": True}, blocks={"size": 8}, sampler={"chains": 2}
    )
    with visit(path.as_uri()) as seen:
        assert figures_of(seen) > EVERY_RUN
        assert seen.page.locator("#cluster-table tbody tr").count() == 60
        assert "no posterior" in seen.page.inner_text("#figure-coclustering")


def test_two_empty_networks_and_one_draw(report):
    population = small_population(1, 2, 100)
    empty = replace(population, packed=(population.space.pack([]),) * 2)
    path = report(empty, blocks={"size": 2}, sampler={"iterations": 1, "burn_in": 0})
    with visit(path.as_uri()) as seen:
        assert figures_of(seen) > EVERY_RUN
