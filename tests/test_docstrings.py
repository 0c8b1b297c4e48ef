"""Every public name has a numpydoc docstring that lists its parameters, with an example that runs."""

import doctest
import inspect
import re
from operator import attrgetter

import pytest

import windlib
from tests.release.surface import MEMBERS

LATER = ["Background.at", "Evaluation.exceedances", "Evaluation.reliability", "Evaluation.pairs"]
NAMES = [*windlib.__all__, *LATER, *(f"{owner}.{each}" for owner in MEMBERS for each in MEMBERS[owner])]
PUBLIC = {name: attrgetter(name)(windlib) for name in NAMES} | {"rff.chain": windlib.make_model("rff").chain}
PUBLIC = {name: each for name, each in PUBLIC.items() if callable(each)}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test, report = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None), []
    assert test.examples, "there is no example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("name", [name for name, each in PUBLIC.items() if not inspect.isclass(each)])
def test_every_parameter_is_described(name):
    headings = re.findall(r"^([*\w, ]+?)(?: :.*)?$", inspect.getdoc(PUBLIC[name]), re.MULTILINE)
    described = {word.strip(" *") for heading in headings for word in heading.split(",")}
    assert set(inspect.signature(PUBLIC[name]).parameters) - {"self"} <= described
