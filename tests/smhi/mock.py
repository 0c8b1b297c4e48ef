"""A server on loopback with the layout of SMHI's API, serving made-up winds."""

import hashlib
import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd

from tests.support import made_up_table

NAMES = {3: "Vindriktning", 4: "Vindhastighet"}


def milliseconds(stamp):
    return pd.Timestamp(stamp).value // 10**6


def value(parameter, station, stamp):
    return 200.0 + station + stamp.hour if parameter == 3 else 3 + station / 10


def station_csv(parameter, station, times, site, shift=0, number_heading="Stationsnummer"):
    """The station moves 0.01° north at the start of 2018."""
    lines = [
        f"\ufeffStationsnamn;{number_heading};Mäthöjd (meter över marken)",
        f"Påhittad {station};{station};10.0",
        "",
        "Parameternamn;Beskrivning;Enhet",
        f"{NAMES[parameter]};medel;enhet",
        "",
        (
            "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud "
            "(decimalgrader)"
        ),
        f"1990-01-01 00:00:00;2017-12-31 23:59:59;{site.altitude};{site.latitude - 0.01};{site.longitude}",
        f"2018-01-01 00:00:00;2030-01-01 00:00:00;{site.altitude};{site.latitude};{site.longitude}",
        "",
        f"Datum;Tid (UTC);{NAMES[parameter]};Kvalitet;;Tidsutsnitt:",
        *(
            f"{t:%Y-%m-%d;%H:%M:%S};{value(parameter, station, t) + shift};G" + ";;En anmärkning" * (t == times[0])
            for t in times
        ),
        ";;;;;En rad utan datum",
    ]
    return "\n".join(lines).encode()


class MockSmhi:
    """``faults`` maps a part of a path to what the next requests for it get: a status, "cut", "stall" or "junk"."""

    def __init__(self, stations=12):
        self.sites = made_up_table(stations)
        self.now = pd.Timestamp.now("UTC").tz_convert(None).floor("h")
        self.lagging, self.faults, self.requests, self.headers, self.unchanged = [], {}, [], {}, 0
        mock = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                mock.answer(self)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/api/version/1.0"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def latest(self, parameter):
        hour = self.now - pd.Timedelta(hours=self.lagging.pop() if parameter == 3 and self.lagging else 0)
        stations = [
            {
                "key": str(n),
                "name": f"Påhittad {n}",
                "height": site.altitude,
                "latitude": site.latitude,
                "longitude": site.longitude,
            }
            | {
                "value": {0: None, 1: []}.get(
                    n, [{"date": milliseconds(hour), "value": str(value(parameter, n, hour)), "quality": "Y"}]
                )
            }
            for n, site in self.sites.iterrows()
        ]
        return {"parameter": {"key": str(parameter), "name": NAMES[parameter]}, "station": stations}

    def body(self, path):
        parameter = int(re.search(r"/parameter/(\d)", path)[1])
        if path.endswith("/station-set/all/period/latest-hour/data.json"):
            return json.dumps(self.latest(parameter)).encode()
        if path.endswith(f"/parameter/{parameter}.json"):  # station 0 closed in 2000, and 1 answers 404
            ends = ["2000", *[self.now] * (len(self.sites) - 1)]
            return json.dumps(
                {"station": [{"key": str(n), "from": 0, "to": milliseconds(end)} for n, end in enumerate(ends)]}
            ).encode()
        station, period = re.search(r"/station/(\d+)/period/([a-z-]+)/data.csv$", path).groups()

        def ago(first, last, step):
            return pd.date_range(self.now - pd.Timedelta(days=first), self.now - pd.Timedelta(days=last), freq=step)

        archive = pd.date_range("2017-12-31", "2018-01-03", freq="h").append(ago(110, 100, "D"))
        times = {
            "corrected-archive": archive,
            "latest-months": ago(120, 1, "D"),
            "latest-day": ago(1, 0, "h"),
        }[period]
        shift = 0 if period == "corrected-archive" else 1
        return (
            None
            if station == "1"
            else station_csv(parameter, int(station), times, self.sites.iloc[int(station)], shift)
        )

    def answer(self, handler):
        self.requests.append(handler.path)
        fault = next((queue.pop(0) for part, queue in self.faults.items() if part in handler.path and queue), None)
        if fault == "stall":
            time.sleep(1.5)
            return
        body = b"<html>Oops</html>" if fault == "junk" else self.body(handler.path) or b""
        tag = hashlib.sha256(body).hexdigest()
        status = (
            fault
            if isinstance(fault, int)
            else 304
            if handler.headers["If-None-Match"] == tag
            else 200
            if body
            else 404
        )
        self.unchanged += status == 304
        body = body if status == 200 else b""
        handler.send_response(status)
        for name, text in {
            "Content-Length": len(body),
            "ETag": tag,
            "Retry-After": 0,
            **self.headers,
        }.items():
            handler.send_header(name, str(text))
        handler.end_headers()
        handler.wfile.write(body[: len(body) * 2 // 3] if fault == "cut" else body)
