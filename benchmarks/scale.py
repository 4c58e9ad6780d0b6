"""Time and memory of whole processes, on generated populations with many networks or many nodes."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks import results
from benchmarks.generated import population_files
from benchmarks.options import parts_and_kernels
from benchmarks.process import time_run
from benchmarks.reference import slowness

Row = dict[str, Any]


def biobank(kernels: list[str]) -> Iterator[Row]:
    """With the report; in the default blocks of 15, and on the full graph as `simulate` suggests."""
    with population_files(40, 50_000, 8, spatial=False) as data:
        for kernel in kernels:
            for size in (15, "all") if kernel == "cer" else (15,):
                yield measure(kernel, data=data, blocks={"size": size}, report=True)


def voxels(kernels: list[str]) -> Iterator[Row]:
    with population_files(100_000, 100, 4) as data:
        for kernel in kernels:
            yield measure(kernel, data=data)


def growth(kernels: list[str]) -> Iterator[Row]:
    """Ten times the networks and ten times the nodes, from sizes at which fixed costs no longer hide that."""
    for shapes in (
        [(40, 2000, 8, False), (40, 20_000, 8, False)],
        [(1000, 100, 4, True), (10_000, 100, 4, True)],
    ):
        first: dict[str, Row] = {}
        for shape in shapes:
            with population_files(*shape) as data:
                for kernel in kernels:
                    row = measure(kernel, data=data)
                    base = first.setdefault(kernel, row)
                    yield row | {f"times_{name}": row[name] / base[name] for name in ("seconds", "megabytes")}


def measure(kernel: str, **settings: Any) -> Row:
    before = slowness()
    timing = time_run({**settings, "model": {"kernel": kernel}})
    summary, factor = timing.summary, (before + slowness()) / 2
    row = {
        "asked": kernel,
        "used": summary["kernel"]["used"],
        "nodes": summary["n_nodes"],
        "networks": summary["n_networks"],
        "blocks": summary["n_blocks"],
        "ari": summary["scores"]["ari"],
        "seconds": timing.seconds,
        "slowness": factor,
        "scaled_seconds": timing.seconds / factor,
        "processor_seconds": timing.processor_seconds,
        "megabytes": round(timing.megabytes),
        **{f"{stage}_seconds": seconds for stage, seconds in summary["seconds"].items() if stage != "total"},
    }
    return row | ({"report_megabytes": len(timing.report) / 1e6} if timing.report else {})


def main() -> None:
    parts = {part.__name__: part for part in (biobank, voxels, growth)}
    names, kernels = parts_and_kernels(__doc__, parts)
    for kernel in kernels:
        with population_files(40, 60) as data:
            time_run({"data": data, "model": {"kernel": kernel}})  # Compiling is not timed.
    for name in names:
        results.show(f"scale-{name}", pd.DataFrame(parts[name](kernels)).round(3))


if __name__ == "__main__":
    main()
