import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from integrals.core import locks
from integrals.core.locks import Busy, Lock

HOLDER = """
import pathlib, sys
from integrals.core import locks
if sys.argv[2] == "elsewhere":
    locks._machine, locks.TOUCH_SECONDS = lambda: "elsewhere", 0.1
locks.Lock(pathlib.Path(sys.argv[1]), on_loss=lambda: print("lost", flush=True)).acquire()
print("held", flush=True)
input()
"""


@pytest.fixture
def holder(request, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "STALE_SECONDS", 2.0)
    monkeypatch.setattr(locks, "_SILENT_SECONDS", 1.0)
    command = [sys.executable, "-c", HOLDER, tmp_path, request.param]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "held\n"
        yield process
        process.kill()


@pytest.mark.parametrize("holder", ["here", "elsewhere"], indirect=True)
def test_it_is_refused_until_its_holder_is_killed(tmp_path, holder):
    with pytest.raises(Busy, match=f"process {holder.pid} on "):
        Lock(tmp_path).acquire()
    holder.kill()
    with Lock(tmp_path):
        assert len(list(tmp_path.iterdir())) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("holder", ["here"], indirect=True)
def test_a_suspended_holder_on_this_machine_keeps_it(tmp_path, holder):
    holder.send_signal(signal.SIGSTOP)
    os.utime(next(tmp_path.iterdir()), (0, 0))
    with pytest.raises(Busy):
        Lock(tmp_path).acquire()


@pytest.mark.parametrize("holder", ["elsewhere"], indirect=True)
def test_a_holder_that_was_taken_for_dead_is_told(tmp_path, holder):
    holder.send_signal(signal.SIGSTOP)
    with Lock(tmp_path):
        holder.send_signal(signal.SIGCONT)
        assert holder.stdout.readline() == "lost\n"


@pytest.mark.parametrize("holder", ["elsewhere"], indirect=True)
@pytest.mark.parametrize("skew", [-7200, 7200])
def test_the_clocks_of_two_machines_need_not_agree(tmp_path, holder, monkeypatch, skew):
    monkeypatch.setattr(locks.time, "time", lambda now=time.time: now() + skew)
    with pytest.raises(Busy):
        Lock(tmp_path).acquire()
    holder.kill()
    told = []
    Lock(tmp_path).acquire(told.append).release()
    assert len(told) == (skew < 0)


def test_contenders_take_turns(tmp_path):
    inside, counts, start = [], [], threading.Barrier(6)

    def contend(_):
        start.wait()
        for _ in range(3):
            with Lock(tmp_path, patience=100):
                inside.append(None)
                time.sleep(0.005)
                counts.append(len(inside))
                inside.pop()

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(contend, range(6)))
    assert counts == [1] * 18


def test_other_files_in_its_folder_are_left_alone(tmp_path):
    (tmp_path / ".nfs0001").touch()
    with Lock(tmp_path):
        pass
    assert [path.name for path in tmp_path.iterdir()] == [".nfs0001"]
