import asyncio
import sys
import threading

import panel as pn
from bokeh.application import Application
from bokeh.models import Div
from bokeh.server.contexts import ApplicationContext
from tornado.ioloop import IOLoop
from windlib.dashboard.visit.scheduling import Scheduler


def test_no_callback_from_a_worker_is_lost_while_the_page_is_being_changed():
    """One that was lost left its job running for ever, and so stopped the chain."""
    ran, workers, each = [], 4, 400

    async def visit():
        context = ApplicationContext(Application(), io_loop=IOLoop.current())
        document = (await context.create_session_if_needed("session")).document
        pn.io.init_doc(document)
        pn.state._loaded[document] = True  # as when the browser has reported that it is ready
        scheduler, text = Scheduler(document), Div()
        scheduler(lambda: document.add_root(text))

        def change(done):
            ran.append(1)
            text.text = str(len(ran))
            done.release()

        def work():
            done = threading.Semaphore(0)
            for number in range(each):
                scheduler(lambda: change(done), 0 if number % 50 else 0.001)
                if not done.acquire(timeout=10):
                    return

        await asyncio.gather(*(asyncio.to_thread(work) for _ in range(workers)))
        return text.text

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        assert asyncio.run(visit()) == str(workers * each)
    finally:
        sys.setswitchinterval(interval)
