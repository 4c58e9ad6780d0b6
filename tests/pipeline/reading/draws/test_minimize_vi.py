import numpy as np
import pandas as pd
import pytest

from netcohort.reading.draws import minimize_vi
from partitions import noisy_draws, plain_expected_vi

TRUTH = np.array([2, 0, 0, 1, 0, 1, 0, 1, 2, 0])
DRAWS = noisy_draws(TRUTH, 40, 0.1)
WORDS = np.array(["left", "right", "middle"])[DRAWS]


@pytest.mark.parametrize(
    "draws",
    [
        DRAWS,
        DRAWS.tolist(),
        DRAWS.reshape(4, 10, 10),
        np.asfortranarray(DRAWS.astype(">i2")),
        DRAWS - 1,
        DRAWS / 4,
        DRAWS + 2**62,
        DRAWS + 100 * np.arange(40)[:, None],
        WORDS,
        WORDS.tolist(),
        pd.DataFrame(WORDS),
    ],
)
def test_only_the_equality_of_labels_matters(draws):
    result = minimize_vi(draws)
    assert result.labels.tolist() == (TRUTH + 1).tolist()
    assert (result.n_clusters, result.warnings) == (3, ())
    assert result.expected_vi == pytest.approx(plain_expected_vi(DRAWS, TRUTH), abs=1e-12)


def test_max_clusters():
    assert minimize_vi(DRAWS, max_clusters=2).n_clusters == 2


@pytest.mark.parametrize(
    ("draws", "options", "message"),
    [
        ([1, 2, 1], {}, "draws × items"),
        (np.zeros((0, 3)), {}, "draws × items"),
        ([[1, 2], [1]], {}, "differ in length"),
        ([[1, 2], [np.nan, 1]], {}, "draw 2 has no label for item 1"),
        ([["a", np.nan]], {}, "draw 1 has no label for item 2"),
        ([["a", None]], {}, "no label"),
        (pd.DataFrame([[1, None]], dtype="Int64"), {}, "no label"),
        (np.ma.masked_equal([[0, 1]], 1), {}, "no label"),
        ([[1j, 2j]], {}, "numbers or strings"),
        (DRAWS, {"max_clusters": 0}, "max_clusters"),
        (DRAWS, {"seed": -1}, "seed"),
    ],
)
def test_bad_arguments(draws, options, message):
    with pytest.raises(ValueError, match=message):
        minimize_vi(draws, **options)


def test_draws_that_agree_have_an_expected_vi_of_plain_zero():
    assert str(minimize_vi([np.arange(40) % 2] * 7).expected_vi) == "0.0"
