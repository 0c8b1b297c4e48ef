import numpy as np
import pandas as pd
import pytest

import windlib
from tests.history.network import read, simulated_network
from windlib.exports.audit_report import write_audit_report
from windlib.history import audit
from windlib.history.auditing import _apart, _lasting, _outweighs
from windlib.history.changes import best_stretch
from windlib.history.faults import SCALED, TURNED, Finding

START, END = pd.Timestamp("2021-03-01"), pd.Timestamp("2021-05-01")
PLANTED = {
    "s01": ("turned vane", 35),
    "s03": ("speed scale", 1.94),
    "s05": ("stuck speed", 3.1),
    "s09": ("stuck direction", 250),
    "s11": ("clock offset", 6),
}


@pytest.fixture(scope="module")
def faulty():
    table = simulated_network(20, 1600, step=3)

    def during(station):
        return (table["station"] == station) & table["time"].between(START, END)

    table.loc[during("s01"), "direction"] = (table["direction"] + 34) % 360 + 1
    table.loc[during("s03"), ["speed", "gust"]] *= 1.944
    table.loc[during("s05"), "speed"] = 3.1
    table.loc[during("s09"), "direction"] = 250
    table.loc[during("s11"), ["speed", "direction", "gust"]] = table[["speed", "direction", "gust"]].shift(2 * 20)
    table.loc[table["station"] == "s14", "direction"] = (table["direction"] - 61) % 360 + 1
    return table.assign(name=table["station"].replace("s01", "<b>$x$</b>"))


@pytest.fixture(scope="module")
def result(faulty):
    return audit(read(faulty), hours=500, workers=1)


@pytest.mark.parametrize("station", PLANTED)
def test_a_planted_fault_is_found_with_its_start_end_and_size(result, station):
    found = result.findings.set_index("station").loc[station]
    assert (found["fault"], found["size"]) == (PLANTED[station][0], pytest.approx(PLANTED[station][1], rel=0.1))
    assert max(abs(found["start"] - START), abs(found["end"] - END)) < pd.Timedelta(days=4)


def test_a_vane_that_was_always_turned_is_found_but_no_valley_and_no_neighbour(result):
    assert result.findings["station"].tolist() == [*PLANTED, "s14"]
    assert result.findings.iloc[-1]["size"] == pytest.approx(-60, abs=15)


def test_only_a_fault_that_has_not_ended_is_said_to_last(result):
    assert result.findings.query("description.str.contains('lasts to the end')")["station"].tolist() == ["s14"]


def test_a_vane_is_never_said_to_be_turned_two_ways_at_once():
    plain, scaled = Finding(TURNED, 100, 200, -30, 10), Finding(SCALED, 0, 300, 2, 5)
    within, around = Finding(TURNED, 120, 180, 34, 7), Finding(TURNED, 0, 300, 60, 6)
    expected = [around._replace(end=99), plain, around._replace(start=201), scaled]
    assert sorted(_apart([around, scaled, within, plain])) == expected


def test_only_a_plainer_change_the_other_way_makes_a_neighbours_finding_an_echo():
    turned, scaled = Finding(TURNED, 0, 100, 30, 10), Finding(SCALED, 0, 100, 0.6, 10)
    assert _outweighs(turned._replace(size=-90, evidence=20), turned)
    assert not _outweighs(turned._replace(size=90, evidence=20), turned)
    assert _outweighs(scaled._replace(size=2, evidence=20), scaled)
    assert not _outweighs(scaled._replace(size=0.3, evidence=20), scaled)


def test_a_fault_reaches_half_way_into_a_silence_but_must_mostly_have_been_seen():
    reports = 24.0 * np.r_[0:100, 130:200]

    def listed(first, last):
        findings = _lasting([Finding(TURNED, 24 * first, 24 * last, 30, 10)], reports, 24 * 40)
        return [(each.start / 24, each.end / 24) for each in findings]

    assert listed(0, 50) == [(0, 50)] and listed(150, 199) == [(150, 199)] and listed(10, 45) == []
    assert listed(65, 99) == [(65, 114)] and listed(130, 165) == [(115, 165)] and listed(90, 130) == []


def test_two_faults_on_either_side_of_a_silence_share_it():
    reports = 24.0 * np.r_[0:100, 130:200]
    apart = _apart([Finding(TURNED, 0, 24 * 199, -40, 5), Finding(TURNED, 24 * 30, 24 * 99, 60, 20)])
    assert [(each.start / 24, each.end / 24) for each in _lasting(apart, reports, 24 * 40)] == [(30, 114), (115, 199)]


def test_a_cup_that_dies_twice_is_named_twice():
    table = simulated_network(8, 730, step=24)
    day = table.index // 8
    dead = day.isin([*range(100, 170), *range(500, 570)]) & (day % 20 != 10)
    table.loc[(table["station"] == "s05") & dead, "speed"] = 0
    findings = windlib.audit_stations(read(table.drop(columns="gust")), workers=1).query("station == 's05'")
    assert findings["fault"].tolist() == ["stuck speed"] * 2
    assert (findings["start"] - table["time"][0]).dt.days.tolist() == pytest.approx([100, 500], abs=3)


def test_calms_hide_no_change_of_scale_and_feign_none_but_a_dead_cup_is_named():
    table = simulated_network(12, 365, step=24)
    day, station = table.index // 12, table["station"]
    spell = (day >= 120) & (day < 181)
    table.loc[(station == "s01") & (table["speed"] < 5), "speed"] = 0  # a sheltered site, calm every other day
    table.loc[(station == "s01") & spell, "speed"] *= 1.944
    table.loc[(station == "s03") & (day < 61) & (day % 2 == 0), "speed"] = 0
    table.loc[(station == "s05") & (day >= 300) & (day % 20 != 10), "speed"] = 0
    findings = windlib.audit_stations(read(table.drop(columns="gust")), workers=1)
    assert findings[["station", "fault"]].to_numpy().tolist() == [["s01", "speed scale"], ["s05", "stuck speed"]]
    assert findings["size"].tolist() == pytest.approx([1.94, 0], abs=0.2)


def test_the_notes_on_a_single_hour_are_plain():
    notes = audit(read(simulated_network(8, 3)).isel(time=[0]), workers=1).notes
    assert notes[0] == "Lasting faults were found at none of 8 stations, judged on 1 hour."
    assert notes[1].endswith("To show a fault of 40 days, it must span 50 days and hold 40 reports.")


def test_the_series_shows_the_fault(result):
    turn = result.series("s01", 40)["turn"]
    assert len(turn) == 40 and turn["2021-03-06":"2021-04-25"].min() > 25 and abs(turn[:"2021-02-24"]).max() < 10
    assert result.series("s03")["ratio"][START:END].median() == pytest.approx(1.94, rel=0.1)
    assert result.lags("s11")[START:END].median() == 6


def test_the_report_is_one_page_with_a_plot_for_each_finding(result, tmp_path):
    write_audit_report(result, tmp_path / "audit.html")
    page = (tmp_path / "audit.html").read_text("utf-8")
    assert page.count("data:image/png") == 6 and "knots were given as m/s" in page
    assert "<b>" not in page and "&lt;b&gt;$x$&lt;/b&gt; (s01): turned vane" in page


def test_the_command_says_what_a_short_record_cannot_show(faulty, cli, tmp_path):
    faulty[faulty["time"].between("2021-02-27", "2021-03-08")].to_csv(tmp_path / "winds.csv", index=False)
    status, output, _ = cli("audit", tmp_path / "winds.csv", "-o", tmp_path / "f.csv", "--report", tmp_path / "a.html")
    assert status == 0 and "Every station has too short a record" in output and "The speed stays at 3.1 m/s" in output
    assert pd.read_csv(tmp_path / "f.csv")["station"].tolist() == ["s05", "s09"] and (tmp_path / "a.html").exists()


def test_a_sound_network_gives_an_empty_table_and_too_small_a_one_is_refused():
    observations = read(simulated_network(8, 40))
    findings = windlib.audit_stations(observations)
    assert findings.empty and findings.columns[:5].tolist() == ["station", "fault", "start", "end", "size"]
    with pytest.raises(windlib.WindlibError, match="at least 5; the most is 3"):
        windlib.audit_stations(observations.isel(station=slice(3)))


def test_the_best_stretch_has_the_greatest_sum():
    for scores in np.random.default_rng(0).normal(size=(30, 12)):
        greatest = max(scores[start:end].sum() for start in range(13) for end in range(start, 13))
        assert scores[best_stretch(scores)].sum() == pytest.approx(greatest)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_dead_station_a_single_report_and_a_silent_one_do_no_harm():
    observations = read(simulated_network(9, 120)).copy(deep=True)
    for name in "uv":
        observations[name][:, 0], observations[name][1:, 1], observations[name][:, 2] = 0, np.nan, np.nan
    result = audit(observations, hours=60, workers=1)
    assert result.findings[["station", "fault", "size"]].to_numpy().tolist() == [["s00", "stuck speed", 0]]
    assert len(result.series("s00")) == 60 and result.series("s02").empty
