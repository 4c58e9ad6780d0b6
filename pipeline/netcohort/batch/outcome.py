"""What became of one run of a batch, for the terminal, `batch.json` and notices."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from netcohort.results.stored_run import StoredRun

Status = Literal["done", "unchanged", "failed", "due"]


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Status
    message: str
    output: str | None = None
    bad_input: bool = False
    kernel: str | None = None
    verdict: str | None = None
    sentence: str | None = None
    warnings: tuple[str, ...] = ()
    changes: Mapping[str, Any] | None = None
    """Of a new result: `changes.json` without the cluster of every network."""

    @classmethod
    def of(
        cls, name: str, status: Status, message: str, run: StoredRun, changes: Mapping[str, Any] | None = None
    ) -> "Outcome":
        kernel, support = (run.summary.get(key) or {} for key in ("kernel", "support"))
        return cls(
            name,
            status,
            message,
            run.output,
            kernel=kernel.get("used", "cer"),
            verdict=support.get("verdict"),
            sentence=support.get("sentence"),
            warnings=tuple(run.summary["warnings"]),
            changes=changes and {key: value for key, value in changes.items() if key != "clusters"},
        )

    def record(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "bad_input"}

    def lines(self) -> list[str]:
        details = [self.output] if self.status == "done" else []
        if self.verdict:
            details.append(f"support: {self.verdict}. {self.sentence or ''}".rstrip())
        details += [f"warning: {warning}" for warning in self.warnings]
        return [f"{self.name}: {self.status} ({self.message})", *(f"  {detail}" for detail in details)]
