"""The wheel, installed outside the checkout and read-only. Its dependencies are borrowed from this environment."""

import os
import shutil
import site
import socket
import subprocess
import sys
import time
import zipfile

import pytest
import requests

from tests.support import ROOT


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build"))
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", folder, folder / "source"],
        check=True,
        capture_output=True,
    )
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_one_package_with_its_types_and_assets(wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {name.split("/")[0].split("-")[0] for name in names} == {"windlib"}
    found = [*(ROOT / "dashboard").rglob("*.*"), *(ROOT / "data").glob("*.*")]
    assets = [path for path in found if path.suffix != ".md" and "__pycache__" not in path.parts]
    wanted = {f"windlib/{path.relative_to(ROOT).as_posix()}" for path in assets}
    wanted |= {path.relative_to(ROOT).as_posix() for path in (ROOT / "windlib").rglob("*.py")}
    assert wanted | {"windlib/py.typed"} <= names


def test_map_and_serve_work_from_the_wheel_with_nowhere_to_write(wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(home := tmp_path / "site")
    # A file where each cache folder would go stops root from writing too.
    for folder in [path for path in home.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    nowhere = str(home / "windlib/py.typed/cache")
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "WINDLIB_CACHE"), nowhere)
    environment |= dict.fromkeys(("http_proxy", "https_proxy"), "http://127.0.0.1:9")
    # -S skips the editable install of the checkout.
    environment["PYTHONPATH"] = os.pathsep.join([str(home), *site.getsitepackages()])
    command, where = [sys.executable, "-S", "-m", "windlib"], {"cwd": tmp_path, "env": environment}
    subprocess.run([*command, "map", "sample", "-m", "rff,terrain", "--steps", "20"], check=True, **where)
    assert (tmp_path / "wind.png").stat().st_size > 100_000

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([*command, "serve", "--port", str(port)], start_new_session=True, **where) as server:
        try:
            for _ in range(240):
                try:
                    reply = requests.get(f"http://127.0.0.1:{port}/health", timeout=120)
                    break
                except requests.ConnectionError:
                    assert server.poll() is None
                    time.sleep(0.5)
            assert reply.status_code == 200
        finally:
            os.killpg(server.pid, 9)
