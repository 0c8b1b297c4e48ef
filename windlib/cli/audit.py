"""``windlib audit``."""

from typing import Any

import click

from ..errors import WindlibError
from ..exports.formats import csv_text
from ..files import atomic
from ..history import audit
from ..history.auditing import DAYS
from ..history.wording import findings_table
from ..models import make_model
from . import options
from .fill import history_options
from .reading import read_data, read_forecast
from .terminal import note, progress_bar


@click.command("audit")
@click.option("--report", type=options.PATH, metavar="FILE.html", help="Write one page with a plot for each finding.")
@click.option(
    "-o", "--output", type=options.PATH, help="Write the findings to a .csv file, or that page to a .html file."
)
@click.option("--days", type=float, default=DAYS, show_default=True, help="How long a fault must last to be listed.")
@click.option(
    "--hours",
    type=click.IntRange(1),
    metavar="N",
    help="How many hours to compare, spread over DATA. Default: 2,000, or two a day if that is more.",
)
@history_options
def command(**given: Any) -> None:
    """Find the stations of DATA with lasting faults.

    These are a turned vane, speeds that changed scale, a stuck value, and a clock that is hours off.
    """
    output, report = given["output"], given["report"]
    if output and output.suffix.lower() not in (".csv", ".html"):
        raise WindlibError(f"-o takes a .csv or a .html file, not {output.name}.")
    model = make_model("terrain", background=read_forecast(given), calibration=given["calibration"])
    observations = read_data(given)[0]
    chosen = {name: given[name] for name in ("days", "hours", "workers", "scheduler", "resume")}
    with progress_bar("steps") as progress:
        result = audit(observations, model=model, progress=progress, **chosen)
    report = report and (report if report.suffix.lower() in (".html", ".htm") else report / "index.html")
    for path in filter(None, (output, report)):
        if path.suffix.lower() == ".csv":
            times = {name: result.findings[name].dt.strftime("%Y-%m-%dT%H:%M:%SZ") for name in ("start", "end")}
            with atomic(path) as draft:
                draft.write_text(csv_text(result.findings.assign(**times)), "utf-8-sig")
        else:
            from ..exports.audit_report import write_audit_report

            write_audit_report(result, path)
        note(f"Wrote {path}.")
    click.echo("\n".join(result.notes))
    for station, row in findings_table(result.findings).iterrows():
        click.echo(f"{station}: {row['fault']} from {row['from']} to {row['to']}. {row['what was seen']}")
