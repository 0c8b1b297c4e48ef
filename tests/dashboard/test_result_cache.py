"""The results that all visitors share."""

import threading
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from types import SimpleNamespace

import pytest
from windlib.dashboard.server.request import Request
from windlib.dashboard.server.result_cache import ResultCache
from windlib.dashboard.server.workers import Cancelled

from windlib import make_model, sample_background, sample_observations
from windlib.models.idw import InverseDistance

JOB = SimpleNamespace(check=lambda: None)


def test_a_key_changes_with_whatever_changes_the_result_and_with_nothing_else(hour):
    idw = make_model("idw")
    assert Request(idw, hour).key == Request(make_model("idw"), hour.copy(deep=True)).key
    requests = [
        Request(idw, hour),
        Request(idw.clone(power=3), hour),
        Request(idw.clone(region="Norway"), hour),
        Request(make_model("nearest"), hour),
        Request(idw.clone(background=sample_background()), hour),
        Request(idw, hour.isel(station=slice(1, None))),
        Request(idw, hour.assign(u=hour.u + 0.1)),
        Request(idw, hour.assign(gust=hour.speed + 5)),
        Request(idw, hour.assign_attrs(simulated=1)),
    ]
    assert len({request.key for request in requests}) == len(requests)


def test_visitors_who_ask_at_once_share_one_fit(hour):
    fits, together = [], threading.Barrier(4, timeout=60)

    class Counted(InverseDistance):
        def _fit(self, reports):
            fits.append(self)
            super()._fit(reports)

    def ask(_):
        together.wait()
        return cache.field(Request(Counted(), hour), JOB)

    cache = ResultCache()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(ask, range(4)))
    assert len(fits) == 1 and all(result is results[0] for result in results)


def test_cancelled_work_leaves_nothing_behind(hour):
    def cancel():
        raise Cancelled

    cache, request = ResultCache(), Request(make_model("idw"), hour)
    with pytest.raises(Cancelled):
        cache.residuals(request, SimpleNamespace(check=cancel))
    assert cache.known_residuals(request) is None
    assert cache.residuals(request, JOB) is cache.known_residuals(request)


def test_the_oldest_results_make_way(hour):
    cache = ResultCache(memory=6 * 2**20)
    requests = [Request(make_model("nearest"), hour.assign(u=hour.u + number)) for number in range(8)]
    for request in requests:
        cache.field(request, JOB)
    assert cache.known_field(requests[0]) is None and cache.known_field(requests[-1]) is not None


def test_a_field_that_ends_after_its_forecast_was_forgotten_is_not_kept():
    cache, hour = ResultCache(), sample_observations().isel(time=40)
    own, shared = (Request(make_model("idw", background=each), hour) for each in (copy(sample_background()), None))
    cache.forget(own.model.background)
    assert cache.field(own, JOB).field.model.forecast and cache.known_field(own) is None
    assert cache.field(shared, JOB) is cache.known_field(shared)
