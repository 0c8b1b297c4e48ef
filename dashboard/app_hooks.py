"""What ``panel serve`` calls when the server starts."""

from windlib.dashboard.server.startup import start


def on_server_loaded(server_context: object) -> None:
    start()
