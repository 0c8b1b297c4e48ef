"""Polite HTTP: time-outs, back-off, and a disk cache that holds only replies that made sense."""

import os
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import requests
import urllib3
from urllib3.util import Retry

from .. import __version__
from ..errors import WindlibError
from . import cache

T = TypeVar("T")
ADDRESS = "https://opendata-download-metobs.smhi.se/api/version/1.0"
_MAX_BYTES = 200_000_000
_MAX_WAIT = 120.0


class NotOffered(WindlibError):
    """SMHI answered 404: the station has no such parameter or period."""


class Unavailable(WindlibError):
    """SMHI kept failing to give a reply that made sense."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"Cannot get data from SMHI ({cause}).")
        self.cause = cause


class _Transient(Exception):
    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass
class Client:
    address: str = field(default_factory=lambda: os.environ.get("WINDLIB_SMHI_URL") or ADDRESS)
    timeout: float = 30
    """Seconds of silence. A whole reply may take ten times as long."""
    attempts: int = 5
    back_off: float = 1
    """Seconds before the second attempt; it doubles each time."""
    variable: str = "WINDLIB_SMHI_URL"
    """The environment variable that sets the address."""
    stop: threading.Event = field(default_factory=threading.Event)
    _local: threading.local = field(default_factory=threading.local)

    def url(self, path: str) -> str:
        return f"{self.address.rstrip('/')}/{path}"

    def get(self, path: str, read: Callable[[bytes], T], keep: float | None = 0, revalidate: bool = False) -> T:
        """``read`` of a reply. It is reused for ``keep`` seconds, or for as long as SMHI says if that is longer.

        With None for ``keep``, it is not stored at all.
        """
        return self.get_with_expiry(path, read, keep, revalidate)[0]

    def get_with_expiry(
        self, path: str, read: Callable[[bytes], T], keep: float | None = 0, revalidate: bool = False
    ) -> tuple[T, float]:
        """Also gives the time, in seconds since 1970, until which the reply may be reused."""
        url = self.url(path)
        cache.size_limit()
        about, body = ({}, b"") if keep is None else cache.load_reply(url)
        if about and not revalidate and time.time() < (expires := about["time"] + max(keep or 0, about["max_age"])):
            with suppress(WindlibError):
                return read(body), expires
            about = {}
        for attempt in range(self.attempts):
            try:
                reply, content = self._request(url, about.get("validators", {}))
                content = body if reply.status_code == 304 else content
                try:
                    result = read(content)
                except WindlibError as error:
                    raise _Transient(f"its reply made no sense: {str(error).rstrip('.')}") from None
                if keep is None or "no-store" in reply.headers.get("Cache-Control", ""):
                    return result, 0
                cache.save_reply(url, about := _about(reply, about), content)
                return result, about["time"] + max(keep, about["max_age"])
            except _Transient as problem:
                cause, wait = str(problem), max(problem.wait, self.back_off * 2**attempt)
            if attempt + 1 == self.attempts or wait > _MAX_WAIT or self.stop.wait(wait):
                break
        raise Unavailable(cause)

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
                    raise _Transient(f"it answered {status}", _asked_wait(reply))
                if status not in (200, 304):
                    raise Unavailable(f"it answered {status}")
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
            raise WindlibError(f"Cannot ask SMHI: {self.variable} is not a working http address.") from None


def _asked_wait(reply: requests.Response) -> float:
    try:
        return Retry().get_retry_after(reply.raw) or 0
    except urllib3.exceptions.InvalidHeader:
        return 0


def _about(reply: requests.Response, earlier: dict[str, Any]) -> dict[str, Any]:
    """``Age`` is the part of ``max-age`` that the reply has already spent in SMHI's own cache."""
    control, age = reply.headers.get("Cache-Control", ""), re.fullmatch(r"\d{1,12}", reply.headers.get("Age", ""))
    life = None if "no-cache" in control else re.search(r"\bmax-age=(\d{1,12})", control)
    pairs = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
    validators = {ask: reply.headers[told] for told, ask in pairs.items() if told in reply.headers}
    return {
        "time": time.time(),
        "max_age": max((int(life[1]) if life else 0) - (int(age[0]) if age else 0), 0),
        "validators": earlier.get("validators", {}) if reply.status_code == 304 else validators,
    }
