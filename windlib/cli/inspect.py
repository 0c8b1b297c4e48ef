"""``windlib inspect``."""

import json
from typing import Any

import click
import numpy as np
import pandas as pd
import xarray as xr

from ..exports.formats import csv_text
from ..files import atomic
from ..observations.hours import default_hour, format_hour, station_places
from ..observations.parquet import to_table
from ..observations.read_report import ReadReport
from . import options
from .reading import read_data

_SHADES = " ▁▂▃▄▅▆▇█"
_WIDTH = 60
_SOURCES_SHOWN = 6


def _strip(hours: np.ndarray, count: np.ndarray) -> str:
    """The most stations in an hour, along the time axis."""
    slots = min(_WIDTH, int(hours[-1] - hours[0]) + 1)
    most = np.zeros(slots)
    np.maximum.at(most, ((hours - hours[0]) * slots // (hours[-1] - hours[0] + 1)).astype(int), count)
    return "".join(_SHADES[int(np.ceil(8 * each / count.max()))] for each in most)


def _sketch(longitude: np.ndarray, latitude: np.ndarray) -> list[str]:
    """A map in letters, each about twice as tall as it is wide."""
    east = (np.unwrap(longitude, period=360) * np.cos(np.radians(latitude.mean())), -latitude / 2)
    step = max(np.ptp(east[0]) / _WIDTH, np.ptp(east[1]) / 15, 1e-6)
    column, row = (np.rint((values - values.min()) / step).astype(int) for values in east)
    counts = np.zeros((row.max() + 1, column.max() + 1), int)
    np.add.at(counts, (row, column), 1)
    return ["  " + "".join(" 123456789+"[min(count, 10)] for count in line).rstrip() for line in counts]


def _facts(observations: xr.Dataset, report: ReadReport) -> dict[str, Any]:
    times, gusts = observations.indexes["time"], int(observations["gust"].count())
    sources = [
        {
            "provider": source.provider,
            "files": source.files,
            "columns": {role: column._asdict() for role, column in source.columns.items()},
        }
        for source in report.sources
    ]
    return {
        "rows": report.rows,
        "reports": int(observations["u"].count()),
        "hours": len(times),
        "stations": observations.sizes["station"],
        "first": times[0].isoformat(),
        "last": times[-1].isoformat(),
        "default_hour": times[default_hour(observations)].isoformat(),
        "mean_speed": round(float(observations["speed"].mean()), 3),
        "max_speed": round(float(observations["speed"].max()), 3),
        "gusts": gusts,
        "max_gust": round(float(observations["gust"].max()), 3) if gusts else None,
        "left_out": report.reasons,
        "gusts_left_out": report.gusts_left_out,
        "notes": report.notes,
        "warnings": report.warnings,
        "credit": observations.attrs["credit"],
        "simulated": bool(observations.attrs.get("simulated")),
        "sources": sources,
        "first_rows": json.loads(report.first_rows.to_json(orient="records", date_format="iso", date_unit="s")),
    }


def _aligned(table: pd.DataFrame) -> list[str]:
    def text(cell: Any) -> str:
        return "" if pd.isna(cell) else f"{cell:g}" if isinstance(cell, float) else str(cell)[:60]

    rows = [list(table.columns), *([text(cell) for cell in row] for row in table.itertuples(index=False))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _how_it_was_read(report: ReadReport) -> list[str]:
    lines = []
    for source in report.sources[:_SOURCES_SHOWN]:
        lines += ["", source.title, *(_aligned(source.table()) if source.columns else [])]
    if len(report.sources) > _SOURCES_SHOWN:
        lines += ["", f"--json lists {len(report.sources) - _SOURCES_SHOWN:,} more kinds of file."]
    rows = report.first_rows.drop(
        columns=["file", "line"] + ["left_out"] * (report.first_rows["left_out"] == "").all().item()
    )
    return [*lines, "", "The first rows as read (UTC, m/s, degrees, metres):", *_aligned(rows)]


def _coverage(observations: xr.Dataset) -> list[str]:
    hours = observations["time"].values.astype("datetime64[h]").astype(int)
    count, places = observations["u"].count("station").values, station_places(observations)
    longitude, latitude = places["longitude"].to_numpy(), places["latitude"].to_numpy()
    return [
        f"\nStations in an hour: {count.min()} to {count.max()}, over time:",
        f"  |{_strip(hours, count)}|",
        f"\nStations from latitude {latitude.min():.2f} to {latitude.max():.2f}, "
        f"longitude {longitude.min():.2f} to {longitude.max():.2f}:",
        *_sketch(longitude, latitude),
    ]


def _description(observations: xr.Dataset, report: ReadReport) -> list[str]:
    facts = _facts(observations, report)
    span = " to ".join(dict.fromkeys(format_hour(facts[end]) for end in ("first", "last")))
    counted = [
        f"{facts[f'{noun}s']:,} {noun}{'s' * (facts[f'{noun}s'] != 1)}" for noun in ("report", "station", "hour")
    ]
    lines = [
        f"{'Simulated. ' if facts['simulated'] else ''}{facts['credit']}",
        "{} from {} in {}, {}".format(*counted, span),
        f"Speed: mean {facts['mean_speed']:.1f} m/s, highest {facts['max_speed']:.1f} m/s",
        f"Gusts: in {facts['gusts']:,} reports, highest {facts['max_gust']:.1f} m/s"
        if facts["gusts"]
        else "Gusts: none",
        *report.warnings,
        *_how_it_was_read(report),
        *_coverage(observations),
        f"\nLeft out: {len(report.left_out):,} of {report.rows:,} rows",
    ]
    for reason, rows in report.left_out.groupby("reason"):
        lines.append(f"  {len(rows):>7,} {reason} (first: {rows['file'].iloc[0]}, line {rows['line'].iloc[0]})")
    return [*lines, *report.notes[len(report.warnings) :]]


@click.command("inspect")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--table", is_flag=True, help="Print the reports that were kept, as a plain CSV table.")
@click.option("--left-out", type=options.PATH, help="Write every row that was left out to this CSV file.")
@click.option("--region", metavar="COUNTRY", help="Set aside the stations that are too far from it to matter.")
@options.data_options
def command(**given: Any) -> None:
    """Show how DATA was read and what it holds: provider, columns, units, first rows, coverage and rows left out."""
    observations, report = read_data(given, quiet=not given["table"])
    if given["left_out"]:
        with atomic(given["left_out"]) as draft:
            draft.write_text(csv_text(report.left_out), "utf-8-sig")
    if given["table"]:
        click.echo(csv_text(to_table(observations)).rstrip("\n"))
    elif given["as_json"]:
        click.echo(json.dumps(_facts(observations, report), indent=1))
    else:
        click.echo("\n".join(_description(observations, report)))
