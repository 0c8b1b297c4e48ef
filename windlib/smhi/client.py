"""Polite HTTP: time-outs, back-off, and a disk cache that holds only replies that made sense."""

import gzip
import hashlib
import json
import os
import re
import threading
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import requests
import urllib3
from urllib3.util import Retry

from .. import __version__
from ..errors import WindlibError
from ..files import atomic, cache_folder

T = TypeVar("T")
_ADDRESS = "https://opendata-download-metobs.smhi.se/api/version/1.0"
_CACHE_VERSION = 1
_MAX_BYTES = 200_000_000
_MAX_WAIT = 120.0


class NotOffered(WindlibError):
    """SMHI answered 404: the station has no such parameter or period."""


class _Transient(Exception):
    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass
class Client:
    address: str = field(default_factory=lambda: os.environ.get("WINDLIB_SMHI_URL") or _ADDRESS)
    timeout: float = 30
    """Seconds of silence. A whole reply may take ten times as long."""
    attempts: int = 5
    back_off: float = 1
    """Seconds before the second attempt; it doubles each time."""
    stop: threading.Event = field(default_factory=threading.Event)
    _local: threading.local = field(default_factory=threading.local)

    def get(self, path: str, read: Callable[[bytes], T], keep: float = 0, revalidate: bool = False) -> T:
        """``read`` of a reply. It is reused for ``keep`` seconds, or for as long as SMHI says if that is longer."""
        url = f"{self.address.rstrip('/')}/{path}"
        file = cache_folder() / "smhi" / f"{hashlib.sha256(url.encode()).hexdigest()[:32]}.gz"
        about, body = _load(file)
        if about and not revalidate and time.time() - about["time"] < max(keep, about["max_age"]):
            return read(body)
        for attempt in range(self.attempts):
            try:
                reply, content = self._request(url, about.get("validators", {}))
                content = body if reply.status_code == 304 else content
                try:
                    result = read(content)
                except WindlibError as error:
                    raise _Transient(f"its reply made no sense: {str(error).rstrip('.')}") from None
                _save(file, reply, content, about)
                return result
            except _Transient as problem:
                cause, wait = str(problem), max(problem.wait, self.back_off * 2**attempt)
            if attempt + 1 == self.attempts or wait > _MAX_WAIT or self.stop.wait(wait):
                break
        raise WindlibError(f"Cannot get data from SMHI ({cause}).")

    def _request(self, url: str, validators: dict[str, str]) -> tuple[requests.Response, bytes]:
        if not hasattr(self._local, "session"):
            self._local.session = requests.Session()
        headers = {"User-Agent": f"windlib/{__version__}", **validators}
        try:
            with self._local.session.get(url, headers=headers, timeout=self.timeout, stream=True) as reply:
                status = reply.status_code
                if status == 404:
                    raise NotOffered(f"SMHI does not offer {url.removeprefix(self.address)} (404).")
                if status == 429 or status >= 500:
                    raise _Transient(f"it answered {status}", Retry().get_retry_after(reply.raw) or 0)
                if status not in (200, 304):
                    raise WindlibError(f"Cannot get data from SMHI (it answered {status}).")
                content, deadline = bytearray(), time.monotonic() + 10 * self.timeout
                while block := reply.raw.read1(1 << 16, decode_content=True):
                    content += block
                    if len(content) > _MAX_BYTES or time.monotonic() > deadline or self.stop.is_set():
                        raise _Transient("its reply did not end")
                return reply, bytes(content)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise _Transient(f"no answer within {self.timeout:g} s") from None
        except urllib3.exceptions.HTTPError:
            raise _Transient("its reply was cut off") from None
        except requests.ConnectionError:
            raise _Transient("it cannot be reached") from None
        except requests.RequestException:
            raise WindlibError("Cannot ask SMHI: WINDLIB_SMHI_URL is not a working http address.") from None


def _load(file: Path) -> tuple[dict[str, Any], bytes]:
    """A line of JSON, then the body. An entry that cannot be used is fetched again."""
    try:
        line, _, body = gzip.decompress(file.read_bytes()).partition(b"\n")
        about = json.loads(line)
    except (OSError, EOFError, ValueError, zlib.error):
        return {}, b""
    return (about, body) if about.get("version") == _CACHE_VERSION else ({}, b"")


def _save(file: Path, reply: requests.Response, body: bytes, earlier: dict[str, Any]) -> None:
    control = reply.headers.get("Cache-Control", "")
    if "no-store" in control:
        return
    age = re.search(r"max-age=(\d+)", control)
    pairs = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
    validators = {ask: reply.headers[told] for told, ask in pairs.items() if told in reply.headers}
    about: dict[str, Any] = {
        "version": _CACHE_VERSION,
        "time": time.time(),
        "max_age": int(age[1]) if age else 0,
    }
    about["validators"] = earlier.get("validators", {}) if reply.status_code == 304 else validators
    # A host with no writable disk can still show the wind.
    with suppress(WindlibError), atomic(file) as draft:
        draft.write_bytes(gzip.compress(json.dumps(about).encode() + b"\n" + body, 3))
