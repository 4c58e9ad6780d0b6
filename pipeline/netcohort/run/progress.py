"""Progress on stderr: a bar on a terminal and plain lines elsewhere. The locks carry it to `status`."""

import sys
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from netcohort.store.posterior import ChainKey
from netcohort.workspace.lock import Lock

if TYPE_CHECKING:
    import rich.progress

_FIRST_LINE_SECONDS, _MOST_SECONDS_BETWEEN_LINES = 2.0, 60.0


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass
class _Sampling:
    """How far the chains of one run are."""

    n_chains: int
    iterations: int
    unfinished: dict[ChainKey, int] = field(default_factory=dict)
    done: int = 0
    """Iterations, over all chains."""

    def reach(self, key: ChainKey, iteration: int) -> None:
        if key in self.unfinished:
            self.done += iteration - self.unfinished[key]
            self.unfinished[key] = iteration


class Progress:
    """Methods are called from the main thread, from the client's event loop and from tasks."""

    def __init__(self, locks: Sequence[Lock], quiet: bool) -> None:
        self._locks, self._quiet = locks, quiet
        self._runs: dict[str, _Sampling] = {}
        self._stage, self._told_of_compiling = "starting", False
        self._mutex = threading.RLock()
        self._bar: rich.progress.Progress | None = None
        self._line_seconds = _FIRST_LINE_SECONDS
        self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        if not self._quiet and sys.stderr.isatty():
            self._bar = _new_bar()
            self._bar.add_task("", total=None, detail="")
            self._bar.start()
        self._show()
        return self

    def __exit__(self, *_: object) -> None:
        self._quiet = True
        if self._bar is not None:
            self._bar.stop()

    def say(self, message: str) -> None:
        if self._quiet:
            return
        if self._bar is not None:
            self._bar.console.print(message, markup=False, highlight=False, emoji=False, soft_wrap=True)
        else:
            print(f"{time.strftime('%H:%M:%S')} {message}", file=sys.stderr, flush=True)

    def begin(self, stage: str) -> None:
        with self._mutex:
            self._stage, self._last_line = stage, time.monotonic()
            if self._bar is None and stage == "finding the consensus":
                self.say("Finding the consensus")
            self._show()

    def compiling(self) -> None:
        with self._mutex:
            if not self._told_of_compiling:
                self.say("Compiling the kernels, which takes about half a minute; later runs reuse them")
            self._told_of_compiling = True

    def expect(self, run: str, missing: Iterable[ChainKey], n_chains: int, iterations: int) -> None:
        unfinished = dict.fromkeys(missing, 0)
        with self._mutex:
            self._runs[run] = _Sampling(
                n_chains, iterations, unfinished, (n_chains - len(unfinished)) * iterations
            )

    def advance(self, event: Mapping[str, Any]) -> None:
        """Take in a sampler task's event, which may be of another client's run."""
        with self._mutex:
            if event["run"] in self._runs:
                self._runs[event["run"]].reach((event["block"], event["chain"]), event["iteration"])
                self._show()

    def complete(self, run: str, key: ChainKey) -> None:
        with self._mutex:
            sampling = self._runs[run]
            sampling.reach(key, sampling.iterations)
            sampling.unfinished.pop(key, None)
            self._show()

    def check_locks(self) -> None:
        for lock in self._locks:
            lock.check()

    def _show(self) -> None:
        for lock in self._locks:
            run = self._runs.get(lock.folder.url)
            share = {} if run is None else {"sampled": run.done / (run.n_chains * run.iterations)}
            lock.progress = {"stage": self._stage, **share}
        share_done, detail = None, ""
        if self._stage == "sampling":
            runs = self._runs.values()
            share_done = sum(run.done for run in runs) / sum(run.n_chains * run.iterations for run in runs)
            n_chains = sum(run.n_chains for run in runs)
            n_done = n_chains - sum(len(run.unfinished) for run in runs)
            detail = f"{n_done:,} of {counted(n_chains, 'chain')} done"
        if self._bar is not None:
            # Updating a task cannot take its total away again, which is what makes the bar pulse.
            task = self._bar.tasks[0]
            task.total = None if share_done is None else 1
            description = self._stage.capitalize()
            self._bar.update(task.id, description=description, completed=share_done or 0, detail=detail)
        elif share_done is not None and time.monotonic() - self._last_line >= self._line_seconds:
            self.say(f"Sampled {share_done:.0%}, {detail}")
            self._last_line = time.monotonic()
            self._line_seconds = min(1.5 * self._line_seconds, _MOST_SECONDS_BETWEEN_LINES)


def _new_bar() -> "rich.progress.Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[detail]}"),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    )
