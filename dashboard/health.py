"""``/health``, for ``panel serve --plugins windlib.dashboard.health``: 200 only if the app builds a page.

An exception in main.py still answers 200 on the page's own address, so that proves nothing.
"""

import asyncio
import time

from bokeh.util.token import generate_session_id
from tornado.web import RequestHandler

from .server.services import services
from .server.workers import log
from .ui.template import BUILT

_REMEMBER_SECONDS = 10
_PATIENCE_SECONDS = 30


class Health(RequestHandler):
    async def _builds(self) -> bool:
        (context,) = self.application.applications.values()  # type: ignore[attr-defined]
        session = await context.create_session_if_needed(generate_session_id(), self.request)
        session.block_expiration()
        try:
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while session.document.roots and time.monotonic() < deadline:
                if any(
                    BUILT in root.tags for root in session.document.roots
                ):  # the views are built just after the page is sent
                    return True
                await asyncio.sleep(0.1)
            return False
        finally:
            session.unblock_expiration()
            session.request_expiration()

    async def _check(self) -> tuple[bool, float]:
        """The verdict, and when it was reached."""
        try:
            return await self._builds(), time.monotonic()
        except Exception:
            log.exception("The health check could not build a page")
            return False, time.monotonic()

    async def get(self) -> None:
        shared = services()
        load = {"jobs": sum(pool.load for pool in shared.pools.values()), "pages": len(shared.pages)}
        # A page takes a moment to build, so checks that overlap, or follow closely, share one.
        check = self.settings.get("windlib_health")
        if check is None or (check.done() and time.monotonic() - check.result()[1] >= _REMEMBER_SECONDS):
            check = self.settings["windlib_health"] = asyncio.create_task(self._check())
        healthy, _ = await check
        self.set_status(200 if healthy else 503)
        self.set_header("Cache-Control", "no-store")
        self.write({"status": "ok" if healthy else "cannot build a page", **load})


ROUTES = [("/health", Health)]
