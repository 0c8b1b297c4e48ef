"""Help, encodings and progress."""

import io
import itertools
import re
import shlex
import sys
from importlib import import_module
from types import SimpleNamespace

import pytest

from windlib.cli import COMMANDS, EXAMPLES, main, terminal


@pytest.fixture
def in_cp1252(monkeypatch):
    def run(action):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
            assert not action()
        return stream.buffer.getvalue().decode("cp1252")

    return run


@pytest.mark.parametrize("name", COMMANDS)
def test_help_explains_data_and_gives_examples_that_parse(name, in_cp1252):
    text = in_cp1252(lambda: main([name, "--help"]))
    assert f"Examples:\n  windlib {name} " in text and "\\u" not in text
    assert ("DATA is the stations' wind reports" in text) == ("DATA" in text.splitlines()[0])
    assert max(len(re.findall("^  -", section, re.MULTILINE)) for section in text.split("\n\n")) <= 16
    for example in EXAMPLES[name]:
        import_module(f"windlib.cli.{name}").command.make_context(name, shlex.split(example))


@pytest.mark.parametrize(
    ("command", "words"),
    [("inspect sample", "##"), ("evaluate sample -m idw,nearest --hours 2 --workers 1", " ± ")],
)
def test_results_print_in_cp1252(in_cp1252, command, words):
    text = in_cp1252(lambda: main(command.split()))
    assert words in text and "\\u" not in text


def test_symbols_get_stand_ins_and_names_lose_nothing(in_cp1252):
    text = in_cp1252(lambda: terminal.tolerate_any_encoding() or print("λ ≥ −1, ΔQ; Åre, Łeba, Δίον"))
    assert text == "lambda >= -1, dQ; Åre, \\u0141eba, \\u0394\\u03af\\u03bf\\u03bd\n"


def test_a_log_gets_a_few_plain_lines_of_progress(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    with terminal.progress_bar("hours") as progress:
        for done in range(1, 2001):
            progress(done, 2000)
    log = capsys.readouterr().err
    assert "\r" not in log and log.count("\n") == 10 and log.endswith("2,000 of 2,000 hours done after 33:20.\n")
