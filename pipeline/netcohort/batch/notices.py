"""Telling a command or a webhook of a batch's new results and failures. Both get one JSON document."""

import json
import os
import subprocess
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from http.client import HTTPException
from typing import Any

from netcohort.batch.batch_file import Batch
from netcohort.store.folder import Folder
from netcohort.workspace.output import WORKING

COMMAND_SECONDS, WEBHOOK_SECONDS = 120, 30
_UNDELIVERED = f"{WORKING}/undelivered.json"
_MOST_UNDELIVERED = 1000
_EVENTS = {"done": "changes", "failed": "failures"}

Run = Mapping[str, Any]


def send_notices(batch: Batch, runs: Sequence[Run], locked: Folder | None) -> list[str]:
    """Returns what went wrong. New results that could not be told are kept in `locked` for the next batch."""
    if batch.notify is None:
        return []
    channels: dict[str, Callable[[Batch, bytes], str | None]] = {"command": _run, "webhook": _post}
    news = [run for run in runs if _EVENTS.get(run["status"]) in batch.notify.when]
    earlier, problems, left = _undelivered(locked), [], {}
    for name, deliver in channels.items():
        told = [*earlier.get(name, ()), *news]
        if getattr(batch.notify, name) and told and (problem := deliver(batch, _document(batch, told))):
            problems.append(f"notify.{name} {problem}")
            # A failure that lasts is news again at the next batch. A result is news only once.
            left[name] = [run for run in told if run["status"] == "done"][-_MOST_UNDELIVERED:]
    if locked is not None and any(left.values()):
        locked.write(_UNDELIVERED, json.dumps(left).encode())
    elif locked is not None:
        locked.remove([_UNDELIVERED])
    return problems


def _undelivered(folder: Folder | None) -> dict[str, list[Run]]:
    with suppress(ValueError, TypeError):
        return dict(json.loads((folder and folder.read(_UNDELIVERED)) or b"{}"))
    return {}


def _document(batch: Batch, runs: Sequence[Run]) -> bytes:
    """Chat services render `text` as markup, so it has no word of the users'."""
    n_failed = sum(run["status"] == "failed" for run in runs)
    text = f"netcohort batch: {len(runs) - n_failed} with a new result, {n_failed} failed"
    return json.dumps({"text": text, "batch": batch.file, "runs": runs}, indent=2).encode() + b"\n"


def _run(batch: Batch, document: bytes) -> str | None:
    assert batch.notify is not None and batch.notify.command is not None
    command, folder = batch.notify.command, os.path.dirname(batch.file)
    try:
        done = subprocess.run(command, input=document, cwd=folder, timeout=COMMAND_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return f"was stopped after {COMMAND_SECONDS} s"
    except OSError as error:
        return f"cannot be started ({command[0]}: {error.strerror}); give its full path"
    return f"ended with status {done.returncode}" if done.returncode else None


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Following one would drop the document, and pass for a delivery."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _post(batch: Batch, document: bytes) -> str | None:
    """A webhook's URL is its password, so no message repeats it."""
    assert batch.notify is not None and batch.notify.webhook is not None
    request = urllib.request.Request(batch.notify.webhook, document, {"Content-Type": "application/json"})
    try:
        urllib.request.build_opener(_NoRedirects).open(request, timeout=WEBHOOK_SECONDS).close()
    except urllib.error.HTTPError as error:
        return f"answered with HTTP status {error.code}; check its URL"
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        return (
            f"cannot be reached ({getattr(cause, 'strerror', None) or type(cause).__name__}); check its URL"
        )
    return None
