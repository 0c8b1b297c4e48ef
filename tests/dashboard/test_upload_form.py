"""The Data view's upload, with no browser."""

import base64
import io
import json
import zipfile

import pandas as pd
import panel as pn
import pytest
from windlib.dashboard.views.data import summary
from windlib.dashboard.views.data.reading_options import for_the_page
from windlib.dashboard.views.data.upload_form import Refusal, UploadForm, read_upload
from windlib.dashboard.visit.uploads import Uploads

from tests.dashboard.offline import Visit
from tests.providers.support import CASES, OPTIONS, winds
from tests.providers.test_cases import NAMES, check
from tests.support import made_up_table
from windlib.observations.sources import File


def files_of(case):
    place = CASES / case
    return [File(path.name, path.read_bytes()) for path in (sorted(place.iterdir()) if place.is_dir() else [place])]


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for file in files:
            archive.writestr(f"download/{file.name}", file.content)
    return [File("download.zip", stream.getvalue())]


def csv(table, name="mine.csv"):
    return File(name, table.to_csv(index=False).encode())


class Visitor:
    def __init__(self):
        self.visit = Visit(a="idw", b="nearest", view="data")
        self.state = self.visit.state
        self.form = UploadForm(self.state, Uploads(self.state))

    def send(self, *files, purpose="data"):
        """As upload.js does."""
        for number, file in enumerate(files):
            piece = {"purpose": purpose, "file": number, "name": file.name, "total": 1, "first": not number}
            piece |= {"last": number == len(files) - 1, "data": base64.b64encode(file.content).decode()}
            self.state.bridge.piece = json.dumps(piece)
            self.visit.until(lambda: not self.state.bridge.piece)
        return self

    def reads(self, words):
        self.visit.until(lambda: words in self.form.outcome.markup and not self.state.loading)
        return self.state.data.observations

    def control(self, label):
        parts = [part for part in self.form.parts if isinstance(part, pn.viewable.Viewer | pn.viewable.Viewable)]
        return next(each for part in parts for each in pn.panel(part).select(pn.widgets.Widget) if each.label == label)


@pytest.mark.parametrize("case", NAMES)
def test_each_providers_case_comes_out_right_as_loose_files_and_as_a_zip(case):
    files = files_of(case)
    for sent in (files, zipped(files))[: 1 + (len(files) > 1)]:
        data = read_upload(sent, [], OPTIONS.get(case, {}))
        assert not isinstance(data, Refusal), data.sentence
        check(case, winds(data.observations))
        assert "(--" not in summary.reading(data.account, for_the_page)


def test_the_stations_that_a_worldwide_files_country_does_not_need_are_counted():
    whole = read_upload(files_of("awc-worldwide.csv"), [], {})
    far = whole.observations.sizes["station"] - 6
    assert f"too far from Sweden: {far} more stations" in summary.contents(whole.around("Sweden"))
    assert "Set aside" not in summary.contents(whole)


def test_the_view_names_the_provider_the_columns_their_units_and_the_first_rows():
    text = summary.reading(read_upload(files_of("eccc-utc.csv"), [], {}).account, str)
    for words in ("recognised as Environment Canada", "Wind Spd (km/h)", "<td>km/h</td>", "<td>4.1667</td>", "240"):
        assert words in text
    table = made_up_table(6).rename(columns={"u": "speed"}).drop(columns="v").assign(direction=250, name="<i>")
    text = summary.reading(read_upload([csv(table)], [], {}).account, str)
    assert "no known provider" in text and "m/s (assumed)" in text and "<i>" not in text


def test_a_refused_file_is_previewed_and_read_with_the_columns_picked():
    table = made_up_table(8)[["station", "longitude", "latitude"]].assign(Day="2024-03-02", Clock="06:00", P=7, Q=250)
    visitor = Visitor().send(csv(table))
    visitor.reads("among the columns")
    assert pn.panel(visitor.form.picker).visible
    for label, heading in {"Time or date": "Day", "Time, part 2": "Clock", "Mean speed": "P", "Direction": "Q"}.items():
        visitor.control(label).value = heading
    visitor.control("Read with these columns").clicks += 1
    first = visitor.reads("It is now the data set").isel(time=0, station=0)
    assert (first.speed, first.direction, first.time) == (7, 250, pd.Timestamp("2024-03-02 06:00"))
    assert visitor.state.data.options["columns"]["time"] == ["Day", "Clock"]


def test_the_option_that_a_refusal_names_is_offered_and_does_not_outlive_its_file():
    table = made_up_table(8)[["station", "longitude", "latitude"]].assign(speed=10, direction=250)
    visitor = Visitor()
    assert not visitor.control("Date order").visible
    visitor.send(csv(table.assign(time="02/03/2024 06:00"))).reads("set “Date order” to")
    assert visitor.control("Date order").visible
    visitor.control("Speed unit").value, visitor.control("Date order").value = "knots", "day-first"
    observations = visitor.reads("It is now the data set")
    assert observations.speed.max() == pytest.approx(5.144, abs=1e-3) and observations.time.dt.month == 3
    assert visitor.send(csv(table.assign(time="2024-05-01"), "other.csv")).reads("were cleared").speed.max() == 10


def test_positions_may_follow_in_a_file_of_their_own():
    table, visitor = made_up_table(8), Visitor()
    visitor.send(csv(table[["time", "station", "u", "v"]])).reads("Stations’ positions")
    visitor.send(csv(table[["station", "longitude", "latitude"]], "places.csv"), purpose="stations")
    assert visitor.reads("It is now the data set").latitude.values[0] == pytest.approx(table.latitude)
    assert visitor.state.data.options == {"stations": "places.csv"}


def test_masts_are_reduced_to_ten_metres_on_request():
    visitor = Visitor().send(csv(made_up_table(8).assign(u=10, v=0, sensor_height=80)))
    assert visitor.reads("80 m above ground").speed.max() == 10 and visitor.control("Reduce to 10 m").visible
    visitor.control("Reduce to 10 m").clicks += 1
    visitor.visit.until(lambda: visitor.state.data.options)
    assert visitor.state.data.observations.speed.max() == pytest.approx(7.36, abs=0.01)


def test_a_stray_file_among_several_is_skipped_with_a_warning():
    visitor = Visitor().send(File("README", b"Thank you for your order.\n"), csv(made_up_table(8)))
    assert visitor.reads('class="warning">Skipped').sizes["station"] == 8
    assert visitor.state.data.name == "mine.csv and 1 more (upload)"
