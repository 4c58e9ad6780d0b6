"""Sphinx's settings. The pages are plain Markdown, so they also read well in the repository."""

import subprocess
import sys
from typing import Any

from netcohort import __version__

project = "netcohort"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]

html_theme = "furo"
html_title = f"netcohort {release}"
html_show_copyright = False
myst_heading_anchors = 3
smartquotes = False  # They would turn an option's two hyphens into a dash.

default_role = "code"
autodoc_default_options = {"member-order": "bysource"}
numpydoc_show_class_members = False


def _append_commands(app: Any, page: str, source: list[str]) -> None:
    if page == "commands":
        typer = [sys.executable, "-m", "typer", "netcohort.cli.app", "utils", "docs", "--name", "netcohort"]
        text = subprocess.run(typer, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
        source[0] += text[text.index("\n## ") :].replace("* `--help`: Show this message and exit.\n", "")
        source[0] = source[0].replace("**Options**:\n\n\n", "")


def setup(app: Any) -> None:
    app.connect("source-read", _append_commands)
