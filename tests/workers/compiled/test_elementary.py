import numba
import numpy as np

from netcohort_workers.compiled.elementary import exp, log1p, small_log1p
from netcohort_workers.compiled.lanes import WIDTH, load, store


def on_lanes(function, values):
    @numba.njit
    def apply(values, results):
        for start in range(0, len(values), WIDTH):
            store(results, start, function(load(values, start)))

    results = np.empty_like(values)
    apply(values, results)
    return results


def test_exp_is_good_to_a_few_last_places_and_underflows_to_zero():
    values = np.append(np.linspace(-700, 700, 4093), [-710, -1e300, -np.inf])
    results = on_lanes(exp, values)
    np.testing.assert_allclose(results[:-3], np.exp(values[:-3]), rtol=1e-15)
    assert not results[-3:].any()


def test_log1p_is_good_to_a_few_last_places():
    values = np.append(np.geomspace(1e-300, 1, 2048), np.linspace(0, 1, 2048))
    np.testing.assert_allclose(on_lanes(log1p, values), np.log1p(values), rtol=2e-15)
    np.testing.assert_allclose(on_lanes(small_log1p, values / 1000), np.log1p(values / 1000), rtol=2e-15)
