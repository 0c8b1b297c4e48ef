"""A server on loopback with the layout and the headers of SMHI's two services, serving made-up winds."""

import gzip
import json
import re
import threading
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd

from tests.support import made_up_table

NAMES = {3: "Vindriktning", 4: "Vindhastighet", 21: "Byvind"}


def milliseconds(stamp):
    return pd.Timestamp(stamp).value // 10**6


def value(parameter, station, stamp):
    return {3: 200.0 + station + stamp.hour, 4: 3 + station / 10, 21: 8 + station / 10}[parameter]


def forecast_value(parameter, latitude, stamp):
    speed = np.round(4 + (np.asarray(latitude) - 55) / 5, 1)
    return {"wind_speed": speed, "wind_from_direction": 0 * speed + 210 + stamp.hour, "wind_speed_of_gust": 2 * speed}[
        parameter
    ]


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
    """``faults`` maps a part of a path to what the next requests for it get: a status, "cut", "stall" or "junk".

    As in SMHI's recorded replies there is no ETag, a conditional request gets the whole reply, and a reply has spent
    some of its ``max-age`` on the way: here all of it, unless ``headers`` says otherwise. Every third station has no
    gusts. The forecast, at ``forecast_url``, offers the hours from ``now`` on, from a run ``run_age`` before.
    """

    def __init__(self, stations=12):
        self.sites = made_up_table(stations)
        self.now = pd.Timestamp.now("UTC").tz_convert(None).floor("h")
        self.lagging, self.faults, self.requests, self.headers = [], {}, [], {}
        self.gust_lag, self.run_age, self.released = 0, pd.Timedelta(minutes=15), threading.Event()
        self.points = np.stack(np.meshgrid(np.arange(2.0, 34), np.arange(52, 72, 0.5)), -1).reshape(-1, 2)
        mock = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                mock.answer(self)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/api/version/1.0"
        self.forecast_url = f"http://127.0.0.1:{self._server.server_port}/api/category/snow1g/version/1"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self.released.set()
        self._server.shutdown()
        self._server.server_close()

    def latest(self, parameter):
        hour = self.now - pd.Timedelta(hours=self.lagging.pop() if parameter == 3 and self.lagging else 0)
        hour -= pd.Timedelta(hours=self.gust_lag * (parameter == 21))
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
            if parameter != 21 or n % 3
        ]
        return {"parameter": {"key": str(parameter), "name": NAMES[parameter]}, "station": stations}

    def forecast(self, path):
        times, run = pd.date_range(self.now, periods=12, freq="h"), f"{self.now - self.run_age:%Y-%m-%dT%H:%M:%SZ}"
        about = {"createdTime": run, "referenceTime": run}
        if path.endswith("/times.json"):
            return {"time": [f"{time:%Y-%m-%dT%H:%M:%SZ}" for time in times]}
        if path.endswith("/createdtime.json"):
            return about
        if "/geotype/multipoint.json" in path:
            return {"type": "MultiPoint", "coordinates": self.points.tolist()}
        asked = re.search(r"/multipoint/time/(\d{8}T\d{6})Z/parameter/(\w+)/data.json", path)
        if not asked or (time := pd.Timestamp(asked[1])) not in times:
            return None
        values = np.where(self.points[:, 1] == 70, 9999, forecast_value(asked[2], self.points[:, 1], time))
        return about | {"timeSeries": [{"time": f"{time:%Y-%m-%dT%H:%M:%SZ}", "data": {asked[2]: values.tolist()}}]}

    def body(self, path):
        if "/snow1g/" in path:
            return (reply := self.forecast(path)) and json.dumps(reply).encode()
        parameter = int(re.search(r"/parameter/(\d+)", path)[1])
        if path.endswith("/station-set/all/period/latest-hour/data.json"):
            return json.dumps(self.latest(parameter)).encode()
        if path.endswith(f"/parameter/{parameter}.json"):  # station 0 closed in 2000, and 1 answers 404
            ends = ["2000", *[self.now] * (len(self.sites) - 1)]
            listed = [
                {"key": str(n), "name": f"Påhittad {n}", "from": 0, "to": milliseconds(end)}
                for n, end in enumerate(ends)
                if parameter != 21 or n % 3
            ]
            return json.dumps({"station": listed}).encode()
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
            self.released.wait(60)
            return
        body = b"<html>Oops</html>" if fault == "junk" else self.body(handler.path) or b""
        status = fault if isinstance(fault, int) else 200 if body else 404
        body, headers = body if status == 200 else b"", {"Cache-Control": "max-age=600", "Age": 600}
        if "gzip" in handler.headers.get("Accept-Encoding", "") and body:
            body, headers["Content-Encoding"] = self.packed(body), "gzip"
        headers |= {"Content-Length": len(body), "Last-Modified": formatdate(usegmt=True)}
        handler.send_response(status)
        for name, text in (headers | self.headers).items():
            handler.send_header(name, str(text))
        handler.end_headers()
        handler.wfile.write(body[: len(body) * 2 // 3] if fault == "cut" else body)

    def packed(self, body):
        return gzip.compress(body, 1)
