"""``windlib inspect``."""

import json
from typing import Any

import click
import numpy as np

from ..exports.formats import csv_text
from ..files import atomic
from ..observations.hours import format_hour, station_places
from ..observations.parquet import to_table
from . import options

_SHADES = " ▁▂▃▄▅▆▇█"
_WIDTH = 60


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


@click.command("inspect")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--table", is_flag=True, help="Print the reports that were kept, as a plain CSV table.")
@click.option("--left-out", type=options.PATH, help="Write every row that was left out to this CSV file.")
@options.data_options
def command(**given: Any) -> None:
    """Show what DATA holds: its coverage in time and space, and the rows left out, by reason."""
    observations, account = options.read_data(given, quiet=not given["table"])
    if given["left_out"]:
        with atomic(given["left_out"]) as draft:
            draft.write_text(csv_text(account.left_out), "utf-8-sig")
    times, count, places = (
        observations.indexes["time"],
        observations["u"].count("station").values,
        station_places(observations),
    )
    facts = {
        "rows": account.rows,
        "reports": int(count.sum()),
        "hours": len(times),
        "stations": len(places),
        "first": times[0].isoformat(),
        "last": times[-1].isoformat(),
        "mean_speed": round(float(observations["speed"].mean()), 3),
        "max_speed": round(float(observations["speed"].max()), 3),
        "left_out": account.reasons,
        "notes": account.notes,
        "credit": observations.attrs["credit"],
        "simulated": bool(observations.attrs.get("simulated")),
    }
    if given["table"] or given["as_json"]:
        click.echo(csv_text(to_table(observations)).rstrip("\n") if given["table"] else json.dumps(facts, indent=1))
        return
    longitude, latitude = places["longitude"].to_numpy(), places["latitude"].to_numpy()
    lines = [
        f"{'Simulated. ' if facts['simulated'] else ''}{facts['credit']}",
        f"{facts['reports']:,} reports from {len(places):,} stations in {len(times):,} hours, "
        f"{format_hour(times[0])} to {format_hour(times[-1])}",
        f"Speed: mean {facts['mean_speed']:.1f} m/s, highest {facts['max_speed']:.1f} m/s",
        f"\nStations in an hour: {count.min()} to {count.max()}, over time:",
        f"  |{_strip(times.values.astype('datetime64[h]').astype(int), count)}|",
        (
            f"\nStations from latitude {latitude.min():.2f} to {latitude.max():.2f}, longitude "
            f"{longitude.min():.2f} to {longitude.max():.2f}:"
        ),
        *_sketch(longitude, latitude),
        f"\nLeft out: {len(account.left_out):,} of {account.rows:,} rows",
    ]
    for reason, rows in account.left_out.groupby("reason"):
        lines.append(f"  {len(rows):>7,} {reason} (first: {rows['file'].iloc[0]}, line {rows['line'].iloc[0]})")
    click.echo("\n".join([*lines, *account.notes]))
