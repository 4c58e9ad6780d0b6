"""Our chunks against the zarr package, as an independent reader and writer."""

import json
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from netcohort.store import Folder
from netcohort.store.arrays import Array, DamagedStore, describe
from netcohort.store.variables import Variable


def declare(path, data_type, shape, keyed=0):
    metadata = describe(Variable(tuple("wxyz"[: len(shape)]), data_type, "", keyed), shape)
    Folder(path).write("zarr.json", json.dumps(metadata).encode())
    return Array(Folder(path), metadata, keyed)


@given(st.data(), st.sampled_from(["bool", "uint8", "uint16", "int32", "uint64", "float32", "float64"]))
def test_zarr_reads_what_we_write_and_we_read_what_it_writes(data, data_type):
    values = data.draw(arrays.arrays(data_type, arrays.array_shapes(max_dims=4, max_side=4)))
    keyed = data.draw(st.integers(0, min(2, values.ndim)))
    with tempfile.TemporaryDirectory() as path, patch("netcohort.store.arrays.CHUNK_BYTES", 16):
        ours = declare(path, data_type, values.shape, keyed)
        ours.write(values)
        with zarr.config.set({"array.write_empty_chunks": True}):
            theirs = zarr.open_array(path)
        np.testing.assert_array_equal(theirs[...], values)
        theirs[...] = np.flip(values)
        np.testing.assert_array_equal(ours.read(), np.flip(values))


@pytest.mark.parametrize(("n_values", "most_share"), [(256, 1.01), (4, 0.4)])
def test_large_chunks_shrink_if_they_can(tmp_path, n_values, most_share):
    values = np.random.default_rng(0).integers(n_values, size=2**20, dtype=np.uint8)
    declare(tmp_path, "uint8", values.shape).write(values)
    np.testing.assert_array_equal(zarr.open_array(tmp_path)[...], values)
    assert Path(tmp_path, "c/0").stat().st_size < most_share * len(values)


def test_text_and_empty_arrays(tmp_path):
    names = ["007", "", "=1+1", "Größe 脳", "two\nlines"]
    ours = declare(tmp_path / "text", "string", (5,))
    ours.write(names)
    assert zarr.open_array(tmp_path / "text")[...].tolist() == ours.read().tolist() == names
    empty = declare(tmp_path / "empty", "uint8", (0,))
    empty.write([])
    assert zarr.open_array(tmp_path / "empty")[...].shape == empty.read().shape == (0,)


def test_labels_widen_with_the_number_of_networks():
    variable = Variable(("draw", "network"), "label", "")
    assert [describe(variable, (9, n))["data_type"] for n in (65_535, 65_536)] == ["uint16", "uint32"]


def test_any_flipped_byte_or_truncation_is_detected(tmp_path):
    array = declare(tmp_path, "int32", (20,))
    array.write(np.arange(20))
    chunk = Path(tmp_path, "c/0")
    whole = chunk.read_bytes()
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            chunk.write_bytes(damaged)
            with pytest.raises(DamagedStore, match="c/0 is damaged"):
                array.read()
    chunk.unlink()
    with pytest.raises(DamagedStore, match="c/0 is missing"):
        array.read()


@given(st.lists(st.integers(0, 40), min_size=1, max_size=8), st.data())
def test_vectors_are_written_end_to_end_and_read_by_range(lengths, data):
    values = np.arange(sum(lengths), dtype=np.int32)
    start, stop = sorted(data.draw(st.integers(0, len(values))) for _ in range(2))
    with tempfile.TemporaryDirectory() as path, patch("netcohort.store.arrays.CHUNK_BYTES", 28):
        ours = declare(path, "int32", values.shape)
        ours.write_joined(np.split(values, np.cumsum(lengths)[:-1]))
        np.testing.assert_array_equal(zarr.open_array(path)[...], values)
        np.testing.assert_array_equal(ours.read_rows(start, stop), values[start:stop])
