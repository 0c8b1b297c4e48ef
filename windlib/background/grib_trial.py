"""Trying an uploaded GRIB file in a process of its own, since a damaged one can crash ecCodes and the server.

The trial runs this file as a script, so it imports nothing of windlib's, and stays small and quick to start.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress

_SECONDS = 120


def survives(messages: Iterable[bytes], most_points: int) -> bool:
    """Whether ecCodes gets through all of them alive and in time. Mere errors are left for the real reading."""
    with tempfile.TemporaryFile() as stream:
        for message in messages:
            stream.write(len(message).to_bytes(8))
            stream.write(message)
        stream.seek(0)
        command, quiet = [sys.executable, "-P", __file__, str(most_points)], subprocess.DEVNULL
        try:
            return not subprocess.run(command, stdin=stream, stdout=quiet, stderr=quiet, timeout=_SECONDS).returncode
        except subprocess.TimeoutExpired:
            return False


def _try_all(most_points: int) -> None:
    import eccodes

    keys = "shortName typeOfLevel level stepRange stepType validityDate validityTime md5GridSection gridType projString"
    grids = set()
    while length := int.from_bytes(sys.stdin.buffer.read(8)):
        with suppress(eccodes.CodesInternalError):
            handle = eccodes.codes_new_from_message(sys.stdin.buffer.read(length))
            found = {}
            for key in [*keys.split(), "numberOfDataPoints", "N"]:
                with suppress(eccodes.CodesInternalError):
                    found[key] = eccodes.codes_get(handle, key)
            if max(found.get("numberOfDataPoints", 0), eccodes.codes_get_size(handle, "values")) <= most_points:
                eccodes.codes_get_array(handle, "values")
                if found.get("md5GridSection") not in grids:
                    grids.add(found.get("md5GridSection"))
                    with suppress(eccodes.CodesInternalError):
                        eccodes.codes_get_array(handle, "latitudes")
            eccodes.codes_release(handle)


if __name__ == "__main__":
    _try_all(int(sys.argv[1]))
