"""The examples of docs/input.md read as the page says."""

import re
from pathlib import Path

import pytest

from input_forms import linked, read, write

PAGE = (Path(__file__).parents[3] / "docs" / "input.md").read_text()
EXAMPLES = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)


def example(start):
    (found,) = [text for text in EXAMPLES if text.startswith(start)]
    assert found.count("\n") == 3
    return found


@pytest.mark.parametrize(
    ("start", "extension", "edges"),
    [
        ("1 97", "txt", {("1", "97"), ("1", "131"), ("2", "16")}),
        ("source,", "csv", {("Left insula", "Left putamen"), ("007", "Left insula")}),
        ("0,12", "csv", {("1", "2"), ("1", "3"), ("2", "3")}),
        ("LH_Vis", "tsv", {("LH_Vis_1", "LH_Vis_2")}),
        ('"",', "csv", {("insula", "putamen")}),
        ("<graphml", "graphml", {("a", "b")}),
        ("%%Matrix", "mtx", {("1", "97")}),
    ],
)
def test_a_file_for_each_network(start, extension, edges, tmp_path):
    write(tmp_path, {f"{name}.{extension}": example(start) for name in "ab"})
    assert linked(read(tmp_path), 0) == edges


@pytest.mark.parametrize(
    ("start", "keys", "edges"),
    [
        ("network,source", {}, {("1", "131")}),
        ("network,p12", {"triangle": "upper"}, {("1", "4"), ("2", "3")}),
    ],
)
def test_one_file_for_all(start, keys, edges, tmp_path):
    write(tmp_path, {"all.csv": example(start), "labels.csv": example("network,label")})
    population = read(tmp_path, labels="labels.csv", **keys)
    assert (linked(population, 1), population.labels) == (edges, ("patient", "control"))
