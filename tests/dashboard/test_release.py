"""The released Procfile and links go on working."""

from urllib.parse import parse_qsl, urlencode, urlsplit

import requests

from tests.dashboard.harness import Server
from tests.support import ROOT

LINK = {
    "data": "Simulated sample",
    "time": "2024-10-08T05:00",
    "a": "idw",
    "b": "nearest",
    "view": "data",
    "appearance": "dark",
    "symbols": "barbs",
    "shading": "vorticity",
    "units": "knots",
    "beaufort": "1",
    "observed": "0",
    "residuals": "0",
    "fade": "0",
    "difference": "1",
    "suspects": "0",
    "idw.power": "3.0",
    "country": "Sweden",
    "without": "sim005|sim006",
    "station": "sim007",
    "point": "15.0000,60.0000",
}


def test_the_released_procfile_opens_a_link_with_every_released_parameter(visit, tmp_path):
    with Server(tmp_path, command=(ROOT / "tests/release/3a1d9fe/Procfile").read_text()) as server:
        assert requests.get(f"{server.url}/health", timeout=90).status_code == 200
        visitor = visit(urlencode(LINK | {"zoom": "400000,6400000,700000,6800000"}), on=server)
        visitor.wait("model('bridge').query.includes('country=')")  # the last to be applied, once its outline is ready
        visitor.wait("model('bridge').viewport.length && location.search == '?' + model('bridge').query")
        address = dict(parse_qsl(urlsplit(visitor.page.evaluate("location.href")).query))
        assert visitor.page.locator("html").get_attribute("data-notice") == "false"
        assert LINK.items() <= address.items()
        west, south, east, north = map(float, address["zoom"].split(","))  # widened to the map's shape
        assert (round(west + east, -2), round(south + north, -2)) == (1_100_000, 13_200_000)
        visitor.close()


def test_plain_panel_serve_works(visit, tmp_path):
    command = "panel serve dashboard --address 127.0.0.1 --port $PORT --allow-websocket-origin $WINDLIB_HOST"
    with Server(tmp_path, command=command) as server:
        visitor = visit("a=idw&b=nearest", on=server)
        assert len(visitor.scored()) == 2
        visitor.close()
