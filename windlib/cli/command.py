"""What every command gets without asking: help in sections, and inputs that cannot be overwritten."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ..files import protecting

OUTPUTS = frozenset({"output", "outputs", "save", "report", "figure", "left_out"})
"""The options that name something to write. Every other path is taken for an input."""

_DATA = (
    "DATA is the stations' wind reports: one or more files (such as CSV, Excel, Parquet or NetCDF), or folders or "
    "zips of them. A table needs a time, a position, and the wind's speed and direction. "
    "The word `sample` stands for four days of simulated reports that come with windlib."
)


def flag(name: str) -> str:
    """How the command line spells an argument of Python's."""
    return "--" + name.replace("_", "-")


class SectionOption(click.Option):
    """An option that ``--help`` lists under a heading of its own."""

    def __init__(self, *arguments: Any, section: str, **more: Any) -> None:
        super().__init__(*arguments, **more)
        self.section = section


def _paths(value: Any) -> Iterator[Path]:
    return (each for each in (value if isinstance(value, tuple | list) else [value]) if isinstance(each, Path))


class Command(click.Command):
    """A module's plain Click command, as ``windlib`` runs it."""

    def __init__(self, plain: click.Command, examples: list[str]) -> None:
        super().__init__(plain.name, plain.context_settings, plain.callback, plain.params, plain.help, plain.epilog)
        self.examples = examples

    def invoke(self, ctx: click.Context) -> Any:
        if self.name == "serve":  # it writes only its own cache, which may also be the folder that it shows
            return super().invoke(ctx)
        inputs = [path for name, value in ctx.params.items() if name not in OUTPUTS for path in _paths(value)]
        outputs = [path for name in OUTPUTS for path in _paths(ctx.params.get(name))]
        # tune adds to a settings file, keeping the other entries, and refuses any other kind of file.
        with protecting(inputs, outputs, updated=ctx.params["output"] if self.name == "tune" else None):
            return super().invoke(ctx)

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_help_text(ctx, formatter)
        if any(parameter.name == "data" for parameter in self.params):
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text(_DATA)
        with formatter.section("Examples"):
            formatter.write("".join(f"  windlib {self.name} {example}\n" for example in self.examples))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(row)
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=26)
