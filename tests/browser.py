"""Opening a page in headless Chromium, and recording what it logs and requests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Page, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
)


@dataclass
class Visit:
    page: Page
    errors: list[str] = field(default_factory=list)
    """Console errors and uncaught exceptions."""
    requests: list[str] = field(default_factory=list)
    """Every URL that the page asked for, its own included, but not `data:` URLs."""


def find_chromium() -> str:
    """Skips the test where there is no Chromium on PATH, except in CI."""
    path = next(filter(None, map(shutil.which, _NAMES)), "")
    if not path:
        reason = "there is no Chromium on PATH"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return path


@contextmanager
def visit(url: str, width: int = 1280, height: int = 900) -> Iterator[Visit]:
    """The loaded page. A request to any other machine is recorded, and stopped before it is sent."""
    chromium = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=list(_FLAGS))
        try:
            seen = Visit(browser.new_page(viewport={"width": width, "height": height}))
            seen.page.on("console", lambda entry: entry.type == "error" and seen.errors.append(entry.text))
            seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
            seen.page.on("request", lambda sent: sent.url[:5] != "data:" and seen.requests.append(sent.url))
            seen.page.route(_is_elsewhere, lambda route: route.abort())
            seen.page.goto(url, timeout=120_000)
            yield seen
        finally:
            browser.close()


def _is_elsewhere(url: str) -> bool:
    return urlsplit(url).hostname not in (None, "localhost", "127.0.0.1")
