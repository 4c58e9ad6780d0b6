"""What we are measured against: published figures, and the reference data where it is at hand.

The R tools are the authors' C++ sampler (DPmCER) with salso 0.3.35, timed on 2 cores of an AMD EPYC.
"""

import subprocess
import sys
from functools import cache
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
SHARED = CHECKOUT.parent / "shared"

R_JOB_SECONDS = {10: 133.0, 20: 44.0, "all": 108.0}
R_SAMPLER_SECONDS = {10: 19.7, 20: 36.1, "all": 108.0}
R_HNU1_ARI = {10: 1.0, 20: 0.99, "all": 0.10}
"""Spatial blocks; on the full graph, the best of three seeds."""
SALSO = {"hnu1_size10": (120.0, 4.2205950), "hnu1_size20": (25.9, 1.1926488), "iris": (0.16, 1.6466470)}
"""Seconds and expected VI."""
R_SCENARIO_ARI = {
    "low": (0.999, 0.001),
    "medium-low": (0.948, 0.007),
    "medium": (0.657, 0.015),
    "high": (0.124, 0.008),
    "mixed": (0.815, 0.009),
}
"""Mean and standard error."""
PAPER_HNU1_ARI = {("spatial", 10): 0.9714, ("random", 15): 0.9490}
"""From doi:10.1214/26-BA1588, on 266 scans of the same study."""
_YARDSTICK_SECONDS = 0.11


def reference_file(name: str) -> Path | None:
    path = SHARED / "reference" / name
    return path if path.exists() else None


def slowness() -> float:
    """The factor that carries a reference time to this machine, whose pace may change by the minute."""
    if yardstick := _yardstick():
        return float(subprocess.check_output([sys.executable, yardstick])) / _YARDSTICK_SECONDS
    return 1.0


@cache
def _yardstick() -> Path | None:
    if (path := reference_file("yardstick.py")) is None:
        print("The R tools' times are from another machine, and are not scaled to this one.")
    return path
