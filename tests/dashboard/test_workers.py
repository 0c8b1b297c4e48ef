import queue
import threading

from windlib.dashboard.server.workers import BUSY, Tasks, WorkerPool


def test_the_newest_request_wins_and_a_full_pool_refuses():
    loop, gate, results, problems = queue.Queue(), threading.Event(), [], []
    tasks = Tasks(
        {"quick": WorkerPool("test", threads=1, capacity=2)},
        lambda callback, seconds: loop.put(callback),
        problems.append,
    )
    for number in range(5):
        tasks.submit("same", lambda job, number=number: gate.wait(30) and number, results.append)
    for key in ("fits", "too many"):
        tasks.submit(key, lambda job, key=key: gate.wait(30) and key, results.append)
    loop.get(timeout=30)()
    assert problems == [BUSY]
    gate.set()
    while len(results) < 2:
        loop.get(timeout=30)()
    assert set(results) == {4, "fits"}
