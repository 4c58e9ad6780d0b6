import numpy as np
import pytest

from netcohort.config.schema import SamplerConfig
from netcohort.results.warnings import mixing_warning

SOUND = [1.01, 1.0]


@pytest.mark.parametrize(
    ("chains", "rhat", "finding"),
    [
        (1, [[1.6, 1.1]], None),
        (1, [[1.6, 1.5]] * 3 + [SOUND] * 11, None),
        (1, [[1.0, 1.8]], "The chain has not settled: its halves disagree (R-hat up to 1.80)."),
        (1, [[2.0, 1.9]] * 9 + [SOUND] * 5, "has not settled in 9 of 14 blocks"),
        (2, [[1.08, 1.02]], None),
        (2, [[1.2, 1.0]], "The chains disagree (R-hat up to 1.20"),
        (2, [[1.2, 1.0]] + [SOUND] * 19, None),
        (2, [[100, 100]] + [SOUND] * 19, "disagree in 1 of 20 blocks"),
        (4, [[1.2, 1.0]] * 3 + [SOUND] * 17, "disagree in 3 of 20 blocks"),
    ],
)
def test_when_mixing_is_warned_of(chains, rhat, finding):
    warning = mixing_warning(SamplerConfig(chains=chains), {"rhat": np.array(rhat)})
    if finding is None:
        assert warning is None
    else:
        assert finding in warning
        assert warning.endswith("Raise sampler.iterations to 6000 and sampler.burn_in to 2000.")
