import json

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from enumeration import as_block, evidence
from netcohort_workers.kernels.cer.model.block import cluster_log_evidences
from netcohort_workers.kernels.cer.model.evidence import log_evidence
from netcohort_workers.partitions.prior import Prior

shapes = st.floats(0.05, 30)


@given(st.integers(1, 6), st.integers(1, 8), shapes, shapes, st.integers(0, 1000))
def test_evidence_is_the_sum_over_all_modes(size, n_pairs, a, b, seed):
    rng = np.random.default_rng(seed)
    *edges, prior_mode = (rng.random((size + 1, n_pairs)) < rng.random()).astype(int)
    (found,) = cluster_log_evidences(as_block(edges, prior_mode), [0] * size, a, b)
    assert found == pytest.approx(np.log(evidence(edges, prior_mode, a, b)), abs=1e-8)


def by_mpmath(histogram, a, b):
    """In the logarithm of the dispersion, between breakpoints that close in on the peak."""
    graphs = len(histogram) - 1

    def log_integrand(log_rate):
        rate = mpmath.exp(log_rate)
        return (
            a * log_rate
            + (b - 1) * mpmath.log1p(-rate)
            + sum(
                pairs
                * mpmath.log(rate**h * (1 - rate) ** (graphs - h) + rate ** (graphs - h) * (1 - rate) ** h)
                for h, pairs in enumerate(histogram)
                if pairs
            )
        )

    with mpmath.workdps(25):
        low, high = top = mpmath.mpf(-60), -mpmath.log(2)
        for _ in range(60):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (left, high) if log_integrand(left) < log_integrand(right) else (low, right)
        steps = [side * 8.0**power for side in (-1, 1) for power in range(-6, 4)]
        points = sorted({min(low + step, top[1]) for step in steps})
        peak = log_integrand(low)
        mass = mpmath.quad(lambda x: mpmath.exp(log_integrand(x) - peak), points, method="gauss-legendre")
        return float(peak + mpmath.log(mass / mpmath.betainc(a, b, 0, 0.5)))


@pytest.mark.parametrize(
    ("histogram", "a", "b"),
    [
        pytest.param([19_000, 500, 400], 1, 1, id="a weight that underflows a double"),
        pytest.param([10**8, 0, 0, 0, 0, 0], 0.1, 1, id="a pole at 0"),
        pytest.param([1000, 4000, 6000, 4000, 1000], 1, 1, id="a flat peak at one half"),
        pytest.param([0, 50_000, 0], 2, 3, id="a steep peak at one half"),
        pytest.param([2 * 10**8, 10**6, 3000, 500, 7000, 10**5], 1, 1, id="twenty thousand nodes"),
        pytest.param([40, 3, 2], 500, 2, id="a prior that lies above one half"),
    ],
)
def test_hard_integrals(histogram, a, b):
    assert log_evidence(histogram, a, b) == pytest.approx(by_mpmath(histogram, a, b), abs=1e-7, rel=1e-14)


def test_the_small_reference_cases(shared):
    for case in json.loads((shared / "reference/exact-small.json").read_text()):
        for cluster in case["clusters"]:
            block = as_block(np.array(case["edges"])[cluster["members"]], case["prior_mode"])
            (found,) = cluster_log_evidences(block, [0] * len(cluster["members"]), case["a"], case["b"])
            assert found == pytest.approx(cluster["log_evidence"], abs=1e-10)


def test_the_hnu1_reference_values(hnu1):
    block, subjects = hnu1.block(np.arange(200)), hnu1.subjects
    by_subject = cluster_log_evidences(block, subjects, 1, 1)
    assert cluster_log_evidences(block, np.arange(300), 1, 1)[0] == pytest.approx(-3855.2436459, abs=1e-6)
    assert by_subject[0] == pytest.approx(-27553.0023563, abs=1e-6)
    assert cluster_log_evidences(block, [0] * 300, 1, 1)[0] == pytest.approx(-1143382.5771464, abs=1e-6)
    log_posterior = by_subject.sum() + Prior().log_partition(np.bincount(subjects))
    assert log_posterior == pytest.approx(-848819.2252417, abs=1e-6)
