"""The examples in the README and the docs, run as a reader would run them.

Each page gets a copy of `configs` and the demo data in which the demo has been run, and its Python blocks and
`netcohort` lines are carried out in order. A line that needs more than the demo is checked for its spelling.
"""

import glob
import re
import shlex
import shutil
from itertools import takewhile
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from netcohort.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(app).commands

_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
_BEYOND_THE_DEMO = re.compile(
    r"^(cluster|fetch)\b|--cluster\b|--scheduler|hnu1|://|(?<![\w.-])[A-Z]{2,}\b|[$~\[]|\.\.\.|--n\w+ \d{4}"
)
"""Other machines, downloads, placeholders and large simulations."""


def examples(text):
    """Each Python block as a string, and each `netcohort` line as a list of arguments."""
    for indent, language, block in _FENCE.findall(text):
        code = re.sub(f"(?m)^{indent}", "", block)
        if language == "python":
            yield code
        elif language in ("sh", "bash", "shell", "console"):
            for line in re.findall(r"(?m)^(?:\$ )?(?:\S*bin/)?netcohort (.*)", code.replace("\\\n", " ")):
                words = shlex.split(line, comments=True)
                yield list(takewhile(lambda word: word not in ("|", ">", ">>", "&", "&&"), words))


def inputs_of(arguments):
    """The paths that a line reads. Fails on a command or an option that does not exist."""
    name, *words = arguments
    if name.startswith("--"):
        return []
    options = {
        flag: option for option in COMMANDS[name].params for flag in option.opts + option.secondary_opts
    }
    paths, words = [], (word.strip("[].") if word[:2] == "[-" or word[-1:] == "]" else word for word in words)
    for word in words:
        if not word.startswith("-"):
            paths.append(word)
        elif word != "--help" and not options[word.split("=")[0]].is_flag and "=" not in word:
            next(words)
    return [] if name == "simulate" else paths


def carry_out(text, name="page"):
    """Returns how many examples were run."""
    namespace, count = {"__name__": "example"}, 0
    for example in examples(text):
        if isinstance(example, str):
            assert not re.search(r"://(?!127\.0\.0\.1)", example), "an example may reach this machine only"
            exec(compile(example, name, "exec"), namespace)
        elif all(map(glob.glob, inputs_of(example))) and not _BEYOND_THE_DEMO.search(" ".join(example)):
            outcome = CliRunner().invoke(app, example, catch_exceptions=False)
            assert outcome.exit_code == 0, f"netcohort {shlex.join(example)}\n{outcome.output}"
        else:
            continue
        count += 1
    return count


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    for part in ("configs", "data/demo"):
        shutil.copytree(ROOT / part, folder / part)
    outcome = CliRunner().invoke(app, ["run", str(folder / "configs/demo.yaml")], catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return folder


@pytest.fixture
def checkout(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "checkout"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page.read_text("utf-8")))], ids=lambda page: page.name
)
def test_examples_run(page, checkout):
    text = page.read_text("utf-8")
    assert carry_out(text, page.name) >= text.count("```python")


def test_a_broken_example_is_caught(checkout):
    assert carry_out("```sh\nnetcohort status runs/demo --json | head\nnetcohort status OUTPUT\n```") == 1
    with pytest.raises(KeyError, match="--jsno"):
        carry_out("```sh\nnetcohort status OUTPUT --jsno\n```")
    with pytest.raises(ValueError, match="sead"):
        carry_out("```sh\nnetcohort run configs/demo.yaml --set sead=1\n```")
    with pytest.raises(AttributeError):
        carry_out("```python\nimport netcohort\nnetcohort.open_run('runs/demo').klusters\n```")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", _FENCE.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []
