import os

import pytest
from hypothesis import settings

import windlib
from tests.smhi.mock import MockSmhi
from tests.support import made_up_table, shared
from windlib.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def isolated_environment(tmp_path_factory):
    """No test sees the user's cache or data, and none can reach the real SMHI."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("WINDLIB_")]:
            patch.delenv(name)
        patch.setenv("WINDLIB_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("WINDLIB_SMHI_URL", "http://127.0.0.1:9")
        yield


@pytest.fixture
def hour():
    return windlib.read_observations(made_up_table()).isel(time=0)


@pytest.fixture(scope="session")
def real_hour():
    return windlib.read_observations(shared("data/sweden-one-hour.csv")).isel(time=0)


@pytest.fixture
def smhi(monkeypatch, tmp_path):
    """A mock of SMHI that the product is pointed at, with an empty cache."""
    mock = MockSmhi()
    monkeypatch.setenv("WINDLIB_SMHI_URL", mock.url)
    monkeypatch.setenv("WINDLIB_CACHE", str(tmp_path / "cache"))
    yield mock
    mock.close()


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its status, standard output and standard error."""

    def run(*arguments):
        status = main([str(each) for each in arguments])
        return (status, *capsys.readouterr())

    return run
