"""The ``windlib`` command. Each subcommand is a module that loads only when it is called."""

import sys
from importlib import import_module

import click

from .. import __version__
from ..errors import WindlibError
from .command import Command
from .terminal import tolerate_any_encoding

COMMANDS = {
    "serve": "Open the dashboard.",
    "map": "Draw one hour's wind, or save its field or residuals.",
    "predict": "Print the wind at the points of a CSV file.",
    "inspect": "Show what a data file holds, and what was left out.",
    "fetch": "Download observations from SMHI.",
    "evaluate": "Score models by cross-validation over many hours.",
    "tune": "Search for a model's best settings.",
    "calibrate": "Learn the terrain model's coefficients from a history.",
    "reconstruct": "Write the gridded wind for a range of hours.",
    "fill": "Fill the gaps in stations' records.",
    "audit": "Find stations with lasting faults.",
}
EXAMPLES = {
    "serve": ["--show", "winds.csv --port 8000"],
    "map": ["sample -o wind.png", "winds.csv -t 2024-10-08T18:00 -m idw,terrain --units knots"],
    "predict": ["sample points.csv", "winds.csv points.csv -t 2024-10-08T18:00 -o result.csv"],
    "inspect": ["sample", "winds.csv --left-out rows.csv"],
    "fetch": ["--latest", "--start 2024-10-01 --end 2024-10-07 -o week.parquet"],
    "evaluate": ["sample -m idw,terrain --hours 24", "winds.csv --by month --report scores"],
    "tune": ["sample -m idw --grid power=1,2,3 --hours 24"],
    "calibrate": ["history.parquet -o calibration.json"],
    "reconstruct": ["sample -o day.nc --start 2024-10-08 --end 2024-10-08"],
    "fill": ["sample -o filled.csv", "network.parquet mast.csv --extend-station mast -o filled.parquet"],
    "audit": ["sample", "history.parquet --report audit.html -o findings.csv"],
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return Command(import_module(f".{cmd_name}", __name__).command, EXAMPLES[cmd_name])

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group("windlib", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="windlib")
def _windlib() -> None:
    """Wind maps from sparse weather-station reports.

    To begin, try `windlib map sample` or `windlib serve --show`, which use simulated data.
    `windlib COMMAND --help` explains a command, with examples.
    """


def main(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status. A user's mistake prints one sentence."""
    tolerate_any_encoding()
    try:
        return _windlib.main(arguments, "windlib", standalone_mode=False) or 0
    except WindlibError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        print(f"Error: {error.format_message()}", file=sys.stderr)
        return 2
    except click.Abort:
        print("Stopped.", file=sys.stderr)
        return 130
