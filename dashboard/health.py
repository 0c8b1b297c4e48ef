"""``/health``, for ``panel serve --plugins windlib.dashboard.health``: 200 only if the app builds a page.

An exception in main.py still answers 200 on the page's own address, so that proves nothing.
"""

import asyncio
import time

from bokeh.util.token import generate_session_id
from tornado.web import RequestHandler

from .server.services import services
from .server.workers import log

_REMEMBER_SECONDS = 10


class Health(RequestHandler):
    async def _builds(self) -> bool:
        try:
            (context,) = self.application.applications.values()  # type: ignore[attr-defined]
            session = await context.create_session_if_needed(generate_session_id(), self.request)
            for _ in range(50):  # the views are built just after the page is sent
                await asyncio.sleep(0.1)
                if built := bool(getattr(session.document.get_model_by_name("bridge"), "tags", None)):
                    break
            session.request_expiration()
        except Exception:
            log.exception("The health check could not build a page")
            return False
        return built

    async def get(self) -> None:
        shared = services()
        load = {"jobs": sum(pool.load for pool in shared.pools.values()), "pages": len(shared.pages)}
        # A page takes a moment to build, so a flood of checks shares one answer.
        checked, healthy = self.settings.get("windlib_health", (-_REMEMBER_SECONDS, False))
        if time.monotonic() - checked >= _REMEMBER_SECONDS:
            healthy = await self._builds()
            self.settings["windlib_health"] = time.monotonic(), healthy
        self.set_status(200 if healthy else 503)
        self.set_header("Cache-Control", "no-store")
        self.write({"status": "ok" if healthy else "cannot build a page", **load})


ROUTES = [("/health", Health)]
