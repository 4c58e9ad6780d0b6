"""Generating populations whose clusters are known."""

from netcohort_workers.simulation.mixture import (
    SCENARIOS,
    Mixture,
    Scenario,
    draw_network,
    simulate_mixture,
)
from netcohort_workers.simulation.modes import KINDS, make_mode, mode_density
from netcohort_workers.simulation.traits import Variation, simulate_traits

__all__ = [
    "KINDS",
    "SCENARIOS",
    "Mixture",
    "Scenario",
    "Variation",
    "draw_network",
    "make_mode",
    "mode_density",
    "simulate_mixture",
    "simulate_traits",
]
