import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from windlib import WindlibError, store
from windlib.runner import run


@pytest.fixture
def locked(tmp_path):
    """A new store that someone else has just begun to write."""
    with closing(sqlite3.connect(tmp_path / "results", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield other


def test_opening_a_new_store_waits_for_whoever_came_first(tmp_path, locked, monkeypatch):
    monkeypatch.setattr(store, "time", SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: locked.commit()))
    with store.open_store(tmp_path / "results") as results:
        results["key"] = np.arange(3)
        assert results["key"].tolist() == [0, 1, 2] and not locked.in_transaction


def test_a_lasting_lock_is_not_taken_for_damage(tmp_path, locked, monkeypatch):
    monkeypatch.setattr(store, "_PATIENCE", 0.05)
    with pytest.raises(WindlibError, match="locked; run again"), store.open_store(tmp_path / "results"):
        pass


def test_workers_end_with_a_killed_parent_even_if_its_number_seems_to_stay():
    script = """
import os, sys
from windlib.runner import run

def work():
    parent = os.getppid()
    os.getppid = lambda: parent  # as on Windows
    return os.getpid()

for _, worker in run([(0, work)], workers=2):
    print(worker, flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + 60
    try:
        while worker.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                worker.kill()
                pytest.fail("the worker outlived its parent")
            time.sleep(0.05)
    except psutil.NoSuchProcess:
        pass


@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_a_cluster_without_windlib_gets_one_sentence(lacking):
    distributed = pytest.importorskip("distributed")
    script = """
import asyncio, sys
from distributed import Scheduler, Worker
sys.modules["windlib"] = None

async def serve():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with Worker(sys.argv[1], **local) if sys.argv[1:] else Scheduler(port=0, **local) as node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(serve())
"""
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster:
        joins = [cluster.scheduler_address] if lacking == "worker" else []
        with subprocess.Popen([sys.executable, "-c", script, *joins], stdout=subprocess.PIPE, text=True) as node:
            try:
                address = node.stdout.readline().strip()
                with pytest.raises(WindlibError, match=f"The Dask {lacking} at {address} cannot import windlib"):
                    list(run([(0, int)], scheduler=joins[0] if joins else address))
            finally:
                node.kill()
