"""Workers die of wall times as well as of memory, so only restarts that gain nothing count against a run."""

import hashlib

from netcohort.errors import NetcohortError
from netcohort.workspace.output import Output

MOST_FRUITLESS_STARTS = 4


def progress_mark(output: Output) -> str:
    """A digest that changes whenever a chain is checkpointed or completed, or a stage is stored."""
    digest = hashlib.sha256()
    for store in (output.store, output.replacement):
        digest.update(" ".join(store.own_files()).encode())
    for name in output.checkpoints.files():
        if name.endswith(".checkpoint"):
            digest.update(output.checkpoints.read(name) or b"")
    return digest.hexdigest()


def no_progress_error(what: str, n_workers: int) -> NetcohortError:
    return NetcohortError(
        f"{n_workers} workers in a row ended under {what}, and nothing was gained between them. Either they "
        "ran out of memory (give them more, or lower blocks.size), or their jobs' wall time is too short for "
        "this step (raise `walltime`); their logs say which. Finished blocks are kept"
    )
