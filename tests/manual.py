"""Carries out the examples of a page as a reader would: its Python blocks and `netcohort` lines, in order.

A `text` block right after an example shows its output. Each line of it must be in the real output, where `…`
stands for anything.
"""

import io
import re
import shlex
from contextlib import redirect_stdout
from itertools import takewhile
from pathlib import Path

import typer
from typer.testing import CliRunner

from netcohort.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(app).commands

_BLOCK = re.compile(r"^( *)```(\S*)\n(.*?)^\1```\n?(?:\n\1```text\n(.*?)^\1```)?", re.MULTILINE | re.DOTALL)


def examples(text):
    """Each Python block as a string, and each shell block as a list of argument lists, with what it shows."""
    for indent, language, block, shown in _BLOCK.findall(text):
        code = re.sub(f"(?m)^{indent}", "", block)
        if language == "python":
            yield code, shown
        elif language == "sh":
            lines = re.findall(r"(?m)^(?:\S*bin/)?netcohort (.*)", code.replace("\\\n", " "))
            if lines:
                yield [_arguments(line) for line in lines], shown


def _arguments(line):
    words = shlex.split(line, comments=True)
    return list(takewhile(lambda word: word not in ("|", ">", ">>", "&", "&&"), words))


def carry_out(text, is_skipped=lambda line: False):
    """A skipped line is still checked for its spelling."""
    namespace = {"__name__": "example"}
    for example, shown in examples(text):
        if isinstance(example, str):
            assert not re.search(r"://(?!127\.0\.0\.1)", example), "an example may reach this machine only"
            with redirect_stdout(io.StringIO()) as output:
                exec(example, namespace)
            _compare(shown, output.getvalue())
            continue
        outputs = []
        for arguments in example:
            _check_spelling(*arguments)
            if not is_skipped(shlex.join(arguments)):
                outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert outcome.exit_code == 0, f"netcohort {shlex.join(arguments)}\n{outcome.output}"
                outputs.append(outcome.output)
        if len(outputs) == len(example):
            _compare(shown, "\n".join(outputs))


def _check_spelling(name, *words):
    if not name.startswith("--"):
        flags = [flag for option in COMMANDS[name].params for flag in option.opts + option.secondary_opts]
        for flag in re.findall(r"(?<![\w-])--[a-z-]+", " ".join(words)):
            assert flag in [*flags, "--help"], f"{name} has no option {flag}"


def _compare(shown, output):
    lines = [" ".join(line.split()) for line in output.splitlines()]
    for line in filter(str.strip, shown.splitlines()):
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("…")))
        assert any(re.fullmatch(pattern, real) for real in lines), (
            f"the page shows\n{line}\nbut got\n{output}"
        )
