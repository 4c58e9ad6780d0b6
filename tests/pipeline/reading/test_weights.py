"""Weights are kept for the kernels that use them."""

import numpy as np
import pytest

from netcohort.api.inputs import like_fitted
from netcohort.config.loading import load_config
from netcohort.errors import InputError
from netcohort.reading import population_from_objects, read_population

UPPER = np.triu_indices(6, 1)


def signed_stack():
    rng = np.random.default_rng(0)
    upper = np.triu(rng.normal(size=(4, 6, 6)) * (rng.random((4, 6, 6)) < 0.8), 1)
    return upper + upper.swapaxes(1, 2)


def config(path, kernel="auto", **data):
    return load_config({"data": {"networks": str(path), **data}, "model": {"kernel": kernel}, "output": "o"})


def as_rows(population):
    rows = np.zeros((population.n_networks, population.space.n_pairs), np.float32)
    for row, (support, values) in zip(rows, population.weights, strict=True):
        assert values.dtype == np.float32
        row[population.space.unpack(support)] = values
    return rows


@pytest.mark.parametrize("rule", [{}, {"threshold": 0.5}, {"density": 0.2}, {"absolute": True}])
def test_edge_lists_in_any_order_keep_the_weights_before_the_cut(tmp_path, rule):
    stack = signed_stack()
    for index, matrix in enumerate(stack):
        lines = [f"n{j},n{i},{matrix[i, j]}\n" for i, j in zip(*UPPER, strict=True) if matrix[i, j]]
        (tmp_path / f"s{index}.csv").write_text("source,target,weight\n" + "".join(lines[::-1]))
    population = read_population(config(tmp_path, **rule))
    expected = (np.abs(stack) if "absolute" in rule else stack)[:, *UPPER].astype(np.float32)
    np.testing.assert_array_equal(as_rows(population), expected)
    assert (
        population.fingerprints()["edges"]
        == read_population(config(tmp_path, "cer", **rule)).fingerprints()["edges"]
    )


def test_weights_are_left_out_for_cer_for_binary_input_and_on_request(tmp_path):
    np.save(path := tmp_path / "stack.npy", signed_stack())
    assert read_population(config(path, "correlated")).weights
    assert read_population(config(path, "cer")).weights is None
    assert read_population(config(path, weights=False)).weights is None
    np.save(path, 3 * (signed_stack() > 0))
    assert read_population(config(path)).weights is None
    np.save(path, np.arange(1, 5)[:, None, None] * (signed_stack() > 0))
    assert as_rows(read_population(config(path))).max(axis=1).tolist() == [1, 2, 3, 4]


def test_only_edges_need_a_threshold(tmp_path):
    np.save(path := tmp_path / "stack.npy", signed_stack() + 9)
    assert not read_population(config(path)).warnings
    assert "nearly complete" in read_population(config(path, "cer")).warnings[0]


def test_new_networks_have_weights_exactly_when_the_fitted_ones_do(tmp_path):
    stack = signed_stack()
    np.save(path := tmp_path / "new.npy", stack > 0)
    data = config(path).data
    weighted, plain = (population_from_objects(stack, weights=flag) for flag in (True, False))
    for new in (path, stack > 0):
        np.testing.assert_array_equal(as_rows(like_fitted(new, data, weighted)), (stack > 0)[:, *UPPER])
    assert like_fitted(stack, data, plain).weights is None


@pytest.mark.parametrize(("scale", "cause"), [(1e60, "rescale"), (1e-60, "rescale"), (np.inf, "infinite")])
def test_weights_beyond_single_precision_are_refused(scale, cause):
    with pytest.raises(InputError, match=cause):
        population_from_objects(np.full((2, 3, 3), scale), weights=True)


def test_a_tiny_weight_keeps_its_sign_and_is_named():
    stack = signed_stack()
    stack[0, 0, 1] = stack[0, 1, 0] = -1e-300
    population = population_from_objects(stack, weights=True)
    assert as_rows(population)[0, 0] < 0
    assert "single precision" in population.warnings[0]
