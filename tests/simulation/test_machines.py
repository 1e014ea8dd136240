"""Surroundings that fail: memory, locks, streams, backends and patience."""

import errno
import fcntl
import os
import signal
import subprocess
import threading
from pathlib import Path

import pytest
from support import EXITKIT, counts

import exitkit
from exitkit import Link, _machine
from exitkit._link.system import System
from exitkit._simulation import sampler
from exitkit._simulation.receiver import Receiver

SHORT = Link(frame=256, i_out=2)
ENDLESS = Link(alpha=0.45, i_in=50, i_out=1000)


def test_as_many_workers_as_fit(monkeypatch):
    need, threads = System(SHORT).memory(), set()
    simulate = sampler.simulate
    monkeypatch.setattr(
        sampler, "simulate", lambda *task: threads.add(threading.get_ident()) or simulate(*task)
    )
    monkeypatch.setattr(_machine, "free_memory", lambda: 2.5 * need)
    result = exitkit.ber(SHORT, esn0=9, max_frames=9999, workers=8)
    assert "uses 2 of 8 workers" in repr(result)
    assert len(threads) <= 2
    with pytest.raises(RuntimeError, match=r"needs about 3\.\d GiB"):
        exitkit.ber(Link(frame=1 << 24), esn0=0)


@pytest.mark.slow
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks(code, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    def run(**store):
        return exitkit.ber(SHORT, esn0=0, max_frames=99, **store)

    monkeypatch.setattr(fcntl, "lockf", refuse)
    result = run(store=tmp_path)
    assert f"has no locks ({errno.errorcode[code]})" in repr(result)
    assert counts(result) == counts(run(store=tmp_path)) == counts(run())
    (tmp_path / "runs.sqlite.lock").mkdir()
    with pytest.raises(RuntimeError, match=r"has no locks .* delete that folder"):
        run(store=tmp_path)


@pytest.fixture
def fired(monkeypatch):
    letters, fire = [], Receiver.fire
    monkeypatch.setattr(Receiver, "fire", lambda self, x: (fire(self, x), letters.append(x)))
    return letters


def test_the_time_limit_ends_a_very_long_frame(fired, monkeypatch):
    monkeypatch.setattr(sampler, "_GRACE_SECONDS", 0)
    table = exitkit.ber(ENDLESS, esn0=2, max_time=0.1, early_stop=False).table
    assert table.loc[0, ["stop", "frames"]].tolist() == ["max-time", 0]
    assert len(fired) < 50_000  # A frame has 101000 activations.


def test_ctrl_c_ends_a_very_long_frame(fired):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            exitkit.ber(ENDLESS, esn0=2, early_stop=False)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(fired) < 50_000


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(("stream", "backend"), [(">/dev/full", "module://absent"), (">&-", "nil")])
def test_the_files_are_saved_without_standard_output_or_a_backend(stream, backend, tmp_path):
    line = f'"$@" ber --frame 256 --esn0 0 -o out {stream}'
    settings = {"cwd": tmp_path, "env": os.environ | {"MPLBACKEND": backend}, "text": True}
    done = subprocess.run(["sh", "-c", line, "sh", *EXITKIT], stderr=subprocess.PIPE, **settings)
    assert done.returncode == 1
    assert "cannot write to standard output" in done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "out" / "ber.pdf").exists()
