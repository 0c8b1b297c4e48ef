"""The manual's examples run, its links lead somewhere, and it names the whole interface."""

import re
import shlex
from importlib import import_module

import pytest

import windlib
from tests.support import ROOT
from windlib.cli import COMMANDS

PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:python|sh)")], ids=lambda page: page.name)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(block, names if page.name == "tutorial.md" else {})  # elsewhere each example stands alone
            continue
        for line in block.splitlines():
            status, _, errors = cli(*shlex.split(line)[1:])
            assert status == 0, errors


def test_the_commands_that_need_real_data_at_least_parse():
    lines = [line for page in PAGES for line in "".join(blocks(page, "console")).splitlines()]
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("windlib ")]
    assert commands
    for name, *arguments in commands:
        import_module(f"windlib.cli.{name}").command.make_context(name, arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text(encoding="utf-8").lower()


def test_the_reference_names_everything_public():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in windlib.__all__ if f"`{name}" not in text or not getattr(windlib, name).__doc__] == []
    assert [name for name in COMMANDS if f"`windlib {name}" not in text] == []
