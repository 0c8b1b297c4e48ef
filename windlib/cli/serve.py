"""``windlib serve``: the dashboard, wherever the package is installed."""

import os
import socket
import sys
from importlib.resources import files
from pathlib import Path

import click

from ..errors import WindlibError
from ..files import as_path


@click.command("serve")
@click.argument("data", required=False, type=click.Path(path_type=Path))
@click.option("--port", default=5006, show_default=True, type=click.IntRange(1, 65535), help="The port to listen on.")
@click.option(
    "--address",
    default="127.0.0.1",
    show_default=True,
    help="The network address to listen on. The default lets in this computer alone.",
)
@click.option(
    "--host",
    "hosts",
    multiple=True,
    metavar="NAME[:PORT]",
    help="The name in visitors' address bar, when serving to others. May be repeated.",
)
@click.option("--settings", type=click.Path(path_type=Path), help="A settings file from `windlib tune`.")
@click.option(
    "--background",
    type=click.Path(path_type=Path),
    help="A weather model's forecast to offer: a file, or a folder of them.",
)
@click.option("--live", is_flag=True, help="Keep fetching the latest hour from SMHI, Sweden's weather service.")
@click.option("--show", is_flag=True, help="Open a browser.")
def command(
    data: Path | None,
    port: int,
    address: str,
    hosts: tuple[str, ...],
    settings: Path | None,
    background: Path | None,
    live: bool,
    show: bool,
) -> None:
    """Serve the dashboard, to be opened in a browser.

    It takes one file or folder. Without one it shows WINDLIB_DATA, or else the simulated sample.
    """
    if str(data) == "sample" and not Path("sample").exists():
        data = None
        os.environ.pop("WINDLIB_DATA", None)
    if str(background) == "sample" and not Path("sample").exists():
        background = None  # the simulated forecast is always offered with the sample
    for name, value in {"DATA": data, "SETTINGS": settings, "BACKGROUND": background, "LIVE": live and 1}.items():
        if value:
            os.environ[f"WINDLIB_{name}"] = str(value)
    for name in ("WINDLIB_DATA", "WINDLIB_BACKGROUND"):
        if (place := os.environ.get(name)) and not as_path(place).exists():
            raise WindlibError(f"There is no file or folder {place}.")
    if path := os.environ.get("WINDLIB_SETTINGS"):
        from ..models.settings_file import load_settings

        load_settings(path)
    try:
        socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise WindlibError(f"Cannot listen on {address}:{port} ({reason}); try another --port or --address.") from None

    from panel.command import main

    arguments = ["panel", "serve", str(files("windlib.dashboard")), "--port", str(port), "--address", address]
    arguments += ["--plugins", "windlib.dashboard.health", *(["--show"] if show else [])]
    for host in (f"localhost:{port}", f"127.0.0.1:{port}", *hosts):
        arguments += ["--allow-websocket-origin", host]
    sys.argv = arguments
    main()
