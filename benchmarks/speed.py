"""Speed on HNU1, as ratios. The R tools' times were recorded on another machine."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import hnu1, results, salso
from benchmarks.fitting import BURN_IN, ITERATIONS
from benchmarks.options import parts_and_kernels
from benchmarks.process import time_run
from benchmarks.reference import R_JOB_SECONDS, R_SAMPLER_SECONDS, SALSO, reference_file, slowness
from netcohort.reading import read_population
from netcohort.run.execution import execute
from netcohort_workers.consensus import expected_vi, search_vi
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.sampling.chain import Chain
from netcohort_workers.partitions.prior import Prior

Rows = list[dict[str, Any]]


def job(kernels: list[str]) -> Rows:
    """The whole process, with a warm cache and no report."""
    rows = []
    for model, (size, reference) in product(kernels, R_JOB_SECONDS.items()):
        settings = hnu1.settings(Path(), blocks={"size": size}, model={"kernel": model})
        runs = [(time_run(settings), slowness()) for _ in range(7)]
        timing, factor = sorted(runs, key=lambda run: run[0].seconds / run[1])[len(runs) // 2]
        rows.append(
            {"asked": model, "used": timing.summary["kernel"]["used"], "block_size": size}
            | {"seconds": timing.seconds, "processor_seconds": timing.processor_seconds}
            | {"megabytes": round(timing.megabytes), "ari": timing.summary["scores"]["ari"]}
            | {"slowness": factor, "times_r_tools": reference * factor / timing.seconds}
            | {f"{stage}_seconds": seconds for stage, seconds in timing.summary["seconds"].items()}
        )
    return rows


def compiling(kernels: list[str]) -> Rows:
    """What an empty cache adds to a run in blocks of 10; the median of three."""
    rows = []
    for model in kernels:
        settings = hnu1.settings(Path(), blocks={"size": 10}, model={"kernel": model})
        trials: Rows = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as cache:
                first, second = (time_run(settings, environment={"NUMBA_CACHE_DIR": cache}) for _ in range(2))
            added, factor = first.seconds - second.seconds, slowness()
            trials.append(
                {"asked": model, "first_seconds": first.seconds, "added_seconds": added, "slowness": factor}
                | {"scaled_added_seconds": added / factor}
                | {"added_processor_seconds": first.processor_seconds - second.processor_seconds}
            )
        rows.append(sorted(trials, key=lambda trial: trial["scaled_added_seconds"])[1])
    return rows


def kernel() -> Rows:
    """Algorithm 1 on one core, from the start that costs it most, against the authors' C++."""
    rows = []
    for size, reference in R_SAMPLER_SECONDS.items():
        blocks = hnu1.spatial_blocks(size)
        seconds = max(
            _median_seconds(partial(_sample, blocks, "gibbs", start))
            for start in ("auto", "one-cluster", "singletons")
        )
        factor = slowness()
        rows.append(
            {
                "block_size": size,
                "seconds": seconds,
                "slowness": factor,
                "times_cpp": reference * factor / seconds,
            }
        )
    return rows


def search() -> Rows:
    """The VI search on one core against salso on two: run here if R has it, else its scaled time."""
    file, beside = reference_file("partition-draws.npz"), salso.is_installed()
    if file:
        with np.load(file) as stored:
            sets = {name: stored[name] for name in SALSO}
    elif beside:
        sets = {
            f"own draws, blocks of {size}": _sample(hnu1.spatial_blocks(size), "split-merge", "auto")
            for size in (10, 20)
        }
    else:
        return [{"skipped": "neither salso nor the reference draws are here"}]
    rows = []
    for name, draws in sets.items():
        seconds = _median_seconds(partial(search_vi, draws))
        if beside:
            peer_seconds, labels = salso.run(draws)
            peer_vi = expected_vi(draws, labels)
        else:
            peer_seconds, peer_vi = SALSO[name][0] * slowness(), SALSO[name][1]
        rows.append(
            {"draws": name, "seconds": seconds, "salso_seconds": peer_seconds, "salso_run_here": beside}
            | {
                "times_salso": peer_seconds / seconds,
                "vi": f"{search_vi(draws).expected_vi:.7f}",
                "salso_vi": f"{peer_vi:.7f}",
            }
        )
    return rows


def workers() -> Rows:
    """The sampling stage on one worker and on two, each a process with one thread, in nine pairs of runs."""
    rows = []
    for iterations in (ITERATIONS, 4 * ITERATIONS):
        one, two = np.transpose(
            [[_sampling_seconds(count, iterations) for count in (1, 2)] for _ in range(9)]
        )
        least, median, most = np.quantile(one / two, [0, 0.5, 1])
        rows.append(
            {"iterations": iterations, "one_worker": np.median(one), "two_workers": np.median(two)}
            | {"speed_up": median, "least": least, "most": most}
        )
    return rows


def reading() -> Rows:
    """On one core, from the files to packed networks, against only parsing them with `numpy.loadtxt`."""
    config = hnu1.config(Path("unused"))
    files = sorted(Path(config.data.networks).iterdir())
    seconds = _median_seconds(partial(read_population, config))
    plain = _median_seconds(lambda: [np.loadtxt(file) for file in files])
    return [{"seconds": seconds, "loadtxt_seconds": plain, "share_of_loadtxt": seconds / plain}]


def report() -> Rows:
    """The whole process of `netcohort report`."""
    with tempfile.TemporaryDirectory() as output:
        execute(hnu1.config(Path(output), blocks={"size": 10}), quiet=True)
        command = [sys.executable, "-m", "netcohort", "report", output]
        seconds = _median_seconds(partial(subprocess.check_output, command))
        return [{"seconds": seconds, "megabytes": Path(output, "report.html").stat().st_size / 1e6}]


def _sampling_seconds(n_workers: int, iterations: int) -> float:
    settings = hnu1.settings(Path(), blocks={"size": 10}, sampler={"iterations": iterations})
    with tempfile.TemporaryDirectory() as folder:
        cluster = Path(folder, "cluster.yaml")
        cluster.write_text(json.dumps({"type": "local", "processes": n_workers, "threads": 1}))
        return time_run(settings, "--cluster", str(cluster)).summary["seconds"]["sampling"]


def _sample(blocks: list[Block], method: str, start: str) -> np.ndarray:
    chains = (Chain(block, Prior(), method, start, seed) for seed, block in enumerate(blocks))
    return np.concatenate([chain.advance(ITERATIONS).partitions[BURN_IN:] for chain in chains])


def _median_seconds(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds))


def main() -> None:
    by_kernel = {part.__name__: part for part in (job, compiling)}
    others = {part.__name__: part for part in (kernel, search, workers, reading, report)}
    names, kernels = parts_and_kernels(__doc__, [*by_kernel, *others])
    for name in names:
        rows = by_kernel[name](kernels) if name in by_kernel else others[name]()
        results.show(f"speed-{name}", pd.DataFrame(rows).round(3))


if __name__ == "__main__":
    main()
