"""Both kernels beside their peers, on real cohorts and on generated studies. Needs the extra `peers`."""

import argparse
import multiprocessing
import signal
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import results, studies
from benchmarks.peers import PEERS
from netcohort.dask_cluster import open_client
from netcohort.population import Population
from netcohort_workers.consensus import scores

SEED = 1000


def all_studies() -> Iterator[tuple[str, Population]]:
    for name, cohort in studies.cohorts():
        yield name, cohort
        if name == "hnu1":
            yield "hnu1, one scan each", studies.one_scan_each(cohort, SEED)
    for name, (sizes, variation) in (studies.WITH_GROUPS | studies.WITHOUT_GROUPS).items():
        yield name, studies.generated(sizes, variation, SEED)


def _peer(name: str, population: Population, patience: float) -> dict[str, Any]:
    def give_up(*_: object) -> None:
        raise TimeoutError(f"over {patience:g} s")

    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, patience)
    started = time.process_time()
    try:
        labels = PEERS[name](population)
    except Exception as error:  # A peer that fails on one study is a result too.
        return {"note": str(error)}
    ari = scores(labels, np.array(population.labels))["ari"]
    return {"ari": ari, "clusters": len(set(labels.tolist())), "seconds": time.process_time() - started}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--patience", type=float, default=30, help="processor seconds that a peer may take on a study"
    )
    patience, rows = parser.parse_args().patience, []
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["graspologic", "paninipy"])
    with open_client() as client:
        for study, population in all_studies():
            for kernel in ("auto", "cer"):
                started = time.process_time()
                summary = studies.summary_of(population, kernel, client)
                row = {"ari": summary["scores"]["ari"], "clusters": summary["n_clusters"]}
                row |= {"seconds": time.process_time() - started, "note": summary["support"]["verdict"]}
                rows.append({"study": study, "method": kernel, **row})
            for peer in PEERS:
                with context.Pool(1) as pool:
                    row = pool.apply(_peer, (peer, population, patience))
                rows.append({"study": study, "method": peer, **row})
            print(
                pd.DataFrame(rows[-len(PEERS) - 2 :]).round(3).to_string(header=False, index=False),
                flush=True,
            )
    results.show("cohorts", pd.DataFrame(rows).round(3))


if __name__ == "__main__":
    main()
