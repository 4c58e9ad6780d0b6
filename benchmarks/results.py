"""Showing a benchmark's results, and keeping them in runs/benchmarks."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.reference import CHECKOUT

OURS, BASELINE, R_TOOLS, PAPER = "#0072b2", "#999999", "#d55e00", "#009e73"


def show(name: str, table: pd.DataFrame) -> None:
    print(f"\n{name}\n{table.to_string(index=False, float_format='{:.7g}'.format, na_rep='')}", flush=True)
    table.to_csv(_place(f"{name}.csv"), index=False)


def save(name: str, figure: Figure) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(_place(f"{name}.png"), dpi=100)
    print(f"Plot: {_place(f'{name}.png')}")


def _place(name: str) -> Path:
    folder = CHECKOUT / "runs/benchmarks"
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name
