"""The Procfile's command as a public server."""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.dashboard.harness import Server
from tests.support import ROOT, made_up_table, shared


def health(server):
    return requests.get(f"http://127.0.0.1:{server.port}/health", timeout=90)


def copy_app(folder):
    """A checkout whose dashboard a test may change."""
    shutil.copytree(ROOT / "dashboard", folder / "dashboard")
    for name in ("windlib", "data"):
        (folder / name).symlink_to(ROOT / name)


def eventually(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.5)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Under a public name, with a folder of one good and one broken file."""
    folder = tmp_path_factory.mktemp("hosted")
    (data := folder / "secret").mkdir()
    made_up_table(150, hours=30).to_csv(data / "good.csv", index=False)
    (data / "broken.csv").write_text("time,station,speed\n2020-01-01,a,3\n")
    with Server(folder, host="wind.test", WINDLIB_DATA=data) as running:
        yield running


def test_real_data_comes_first_under_the_public_name_and_a_broken_file_is_a_notice(visit):
    visitor = visit("a=idw")
    visitor.scored()
    assert visitor.page.get_by_label("Data set").input_value() == "good"
    visitor.choose("Data set", "broken")
    assert "secret" not in visitor.text("broken.csv has no column for direction").inner_text()
    visitor.choose("Data set", "Simulated sample")
    visitor.text("invented sites")


def test_the_server_holds_its_bounds_whatever_the_websocket_says(visit):
    visitor = visit("rff.steps=10")
    visitor.page.get_by_text("Advanced").click()
    visitor.text("K frequencies")
    visitor.evaluate("""[...Bokeh.documents[0].all_models].find((m) => m.title == 'K frequencies')
        .setv({end: 9000, value: 9000, value_throttled: 9000})""")
    visitor.text("frequencies must be from 10 to 1000")
    visitor.evaluate("model('bridge').viewport = [0, 0, 1e6, 1e6, 1e7, 1, model('bridge').home[8]]")
    visitor.press("Scoreboard")
    visitor.text("Hours to sample")
    visitor.evaluate("""[...Bokeh.documents[0].all_models].find((m) => m.title == 'Hours to sample')
        .setv({high: 9000, value: 9000})""")
    visitor.press("Run evaluation")
    visitor.text("must be a whole number from 1 to 200")
    assert len(visitor.column("field-a", "x")) < 20_000


def test_a_second_visitor_is_served_during_a_long_job_and_a_closed_tab_stops_it(visit, server):
    first = visit("view=scoreboard&rff.steps=2000&rff.frequencies=1000&rff.smoothness=0.0001&a=idw")
    first.press("Run evaluation")
    first.text("of the fits are done")
    second = visit("a=idw&b=nearest")
    second.scored()
    assert health(server).json()["jobs"] >= 1 and "0.0001" not in second.page.url
    for visitor in (first, second):
        visitor.close()
    eventually(lambda: health(server).json() == {"status": "ok", "jobs": 0, "pages": 0})


def test_health_checks_at_once_share_one_page(tmp_path):
    copy_app(tmp_path)
    with (tmp_path / "dashboard/main.py").open("a") as main:
        main.write("print('a page was built', flush=True)")
    with Server(tmp_path, cwd=tmp_path) as server, ThreadPoolExecutor(20) as pool:
        assert {answer.status_code for answer in pool.map(health, [server] * 20)} == {200}
        assert server.log.count("a page was built") == 1


def test_health_fails_when_no_page_can_be_built(tmp_path):
    copy_app(tmp_path)
    (tmp_path / "dashboard/main.py").write_text("raise RuntimeError('broken')")
    with Server(tmp_path, cwd=tmp_path) as server:
        assert requests.get(f"{server.url}/dashboard", timeout=90).status_code == 200
        assert health(server).status_code == 503


def test_the_real_swedish_nights_and_the_uk(visit, tmp_path):
    with Server(tmp_path, WINDLIB_DATA=shared("data")) as server:
        visitor = visit(on=server)
        visitor.text("2018-01-15 23:00 UTC")
        rff, terrain = (float(line.split()[1]) for line in visitor.scored())
        assert terrain < rff < 0.3
        visitor.text("learned at stations in Sweden")
        visitor.choose("Data set", "uk-hourly-1969")
        visitor.text("United Kingdom")
        visitor.scored()
        visitor.close()


def test_start_up_runs_once_and_only_the_public_name_may_open_the_websocket(server):
    server.wait_for_log("windlib is ready")
    assert server.log.count("windlib is ready") == 1
    headers = {"Upgrade": "websocket", "Connection": "Upgrade", "Origin": "http://elsewhere.test"}
    assert requests.get(f"http://127.0.0.1:{server.port}/dashboard/ws", headers=headers, timeout=90).status_code == 403
