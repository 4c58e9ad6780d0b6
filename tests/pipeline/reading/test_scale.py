"""Reading in parts: Dask tasks, blocks of text, slabs of arrays, and sparse networks."""

import csv
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from distributed import get_task_stream
from hypothesis import given, settings
from hypothesis import strategies as st

from input_forms import FORMS, lines, random_weights, read, write
from netcohort import text
from netcohort.errors import InputError
from netcohort.reading import batches
from netcohort.reading.arrays import parts
from netcohort.reading.nodes.shared_names import shared
from netcohort.reading.tables.fast_columns import text_columns, whole_number_columns


def test_files_are_read_in_a_few_tasks(client, tmp_path, monkeypatch):
    FORMS["edges from 1"](tmp_path, random_weights(10, 9, seed=0))
    monkeypatch.setattr(batches, "TASK_FILES", 4)
    with get_task_stream(client) as stream:
        population = read(tmp_path, client)
    assert [task["key"].partition("-")[0] for task in stream.data] == ["read"] * 3
    assert population.fingerprints() == read(tmp_path).fingerprints()
    write(tmp_path, {"7.ssv": "1 2 3\n4 5 x\n"})
    with pytest.raises(InputError, match=r"7\.ssv, line 2"):
        read(tmp_path, client)


def test_the_client_reads_what_workers_cannot_see(client, tmp_path, monkeypatch):
    FORMS["edges from 1"](tmp_path, random_weights(3, 9, seed=0))
    stamps = iter(range(10**6))
    monkeypatch.setattr(batches, "_stamp", lambda path: (0, next(stamps)))
    assert read(tmp_path, client).fingerprints() == read(tmp_path).fingerprints()


@pytest.mark.parametrize(
    "form",
    ["edges, whole weights", "edges, title", "long table", "matrix", "npy stack, networks last", "Zarr"],
)
def test_the_size_of_the_parts_does_not_matter(form, tmp_path, monkeypatch):
    keys = FORMS[form](tmp_path, random_weights(5, 14, seed=0))
    whole = read(tmp_path, threshold=20, **keys)
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 5)
    monkeypatch.setattr(parts, "SLAB_BYTES", 4000)
    assert read(tmp_path, threshold=20, **keys).fingerprints() == whole.fingerprints()


def test_line_numbers_run_on_across_blocks(tmp_path, monkeypatch):
    write(tmp_path, {"a.txt": "1 2 3\n\n\n" * 30 + "1 2 4\n", "b.txt": "1 2 3\n"})
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 7)
    with pytest.raises(InputError, match=r"4 at .*line 91|line 91: this edge has weight 4"):
        read(tmp_path)


@given(
    st.lists(st.lists(st.integers(0, 10**18 - 1), min_size=3, max_size=3), min_size=1),
    st.sampled_from(" \t,;"),
)
def test_the_fast_path_parses_any_whole_numbers(rows, separator):
    assert np.transpose(whole_number_columns(lines(rows, separator), separator, 3)).tolist() == rows


@pytest.mark.parametrize("block", ["1 2\n3\n4 5 6\n", "1 02\n", "1 \n", "1 2.0\n", "1 -2\n", f"1 {10**19}\n"])
def test_the_fast_path_declines_anything_else(block):
    assert whole_number_columns(block, " ", 2) is None


@settings(max_examples=300)
@given(
    st.lists(
        st.lists(
            st.sampled_from(["a", " é", "", '"b"', '"c,d"', 'e"f"', '"g""h"', "i,j"]), min_size=2, max_size=2
        ),
        min_size=1,
        max_size=3,
    )
)
def test_splitting_a_block_at_once_agrees_with_csv(rows):
    if (columns := text_columns(lines(rows), ",", 2)) is not None:
        expected = [tuple(map(str.strip, row)) for row in csv.reader(lines(rows).splitlines())]
        assert list(zip(*columns, strict=True)) == expected
    else:
        assert not all(cell in ("a", " é", '"b"') for row in rows for cell in row)


def test_sparse_networks_stay_sparse(tmp_path):
    """A bitmap of one such network would take 156 MB."""
    ends = np.column_stack([np.arange(50_000), np.roll(np.arange(50_000), 1)])
    write(tmp_path, {"a.txt": lines(ends, " "), "b.txt": lines(ends[::2], " ")})
    tracemalloc.start()
    try:
        population = read(tmp_path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (population.n_nodes, population.edge_counts()) == (50_000, [50_000, 25_000])
    assert peak < 60e6


def test_edge_lists_need_no_heavy_library(tmp_path):
    write(tmp_path, {"a.txt": "1 2\n", "b.txt": "2 3\n"})
    script = (
        "import sys; from netcohort.config.loading import load_config; from netcohort import reading;"
        "reading.read_population(load_config({'data': {'networks': '.'}, 'output': 'out'}));"
        "print(*{'pandas', 'scipy', 'networkx', 'zarr', 'h5py', 'openpyxl', 'numba'} & set(sys.modules))"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert result.stdout.strip() == ""


def test_hnu1_reads_as_published(shared):
    folder = shared / "data" / "hnu1"
    population = read(folder, networks="edges", nodes="nodes.csv", labels="scans.csv")
    counts = np.bincount(np.concatenate([population.edges(index) for index in range(300)]))
    assert (counts.sum(), (counts >= 150).sum(), population.warnings) == (627_278, 1_660, ())
    assert population.labels == tuple(name.partition("_")[0] for name in population.networks)
    from_atlas = read(folder, networks="edges", atlas="cc200-atlas.nii.gz")
    assert from_atlas.fingerprints()["edges"] == population.fingerprints()["edges"]
    assert np.allclose(from_atlas.coordinates, population.coordinates, atol=1e-3)


def test_shared_names_are_one_plain_tuple_even_after_a_journey():
    names = ("a", 'b,"', "é\n", "\udc80")
    copies = [pickle.loads(pickle.dumps(shared(names))) for _ in range(2)]
    assert copies[0] is copies[1]
    assert {names: "found"}[copies[0]] == "found"
    assert shared(names[::-1]) == names[::-1]
