"""One evaluation over HTTP, through Ctrl-C, a kill and an outage."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tests.study import provider


@contextlib.contextmanager
def serving():
    with provider.Provider() as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextlib.contextmanager
def evaluation(*arguments):
    with subprocess.Popen(
        [sys.executable, "-m", "tests.study.provider", *map(str, arguments)],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a job may ignore it
    ) as child:
        try:
            yield child
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)  # with the processes of its pool


def answered(log):
    rows = provider.opened(log).observations
    return {call for call in zip(rows.arm, rows.case, strict=True) if not provider.refused(call[1])}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.filterwarnings("ignore:Calls that failed")
@pytest.mark.parametrize("kind", ["threads", "processes", "coroutines"])
def test_no_recorded_call_is_lost_or_paid_for_twice(kind, tmp_path):
    log = tmp_path / "log.csv"
    with serving() as server, evaluation(log, server.server_port, kind) as child:
        server.events[30] = lambda: child.send_signal(signal.SIGINT)
        server.events[90] = child.kill
        assert child.stdout.readline() == b"interrupted\n"
        assert answered(log) == set(server.paid)
        child.stdin.write(b"\n")
        child.stdin.flush()
        assert child.wait(60) == -signal.SIGKILL
    kept = answered(log)
    assert len(server.paid) - len(kept) <= provider.CONCURRENCY

    with serving() as server:
        server.events[30] = lambda: setattr(server, "down", "large")
        with pytest.raises(Exception, match=r"(?s)503.*'large', which looks like an outage"):
            provider.evaluate(provider.opened(log), server.server_port, kind)
        server.down = None
        study = provider.evaluate(provider.opened(log), server.server_port, kind)
    later = server.paid
    assert len(set(later)) == len(later) and not kept & set(later)
    assert answered(log) == kept | set(later)
    rows, serial = study.observations, provider.opened().run(provider.score)
    assert rows.reward.tolist() == list(map(provider.score, rows.arm, rows.case))
    assert study.best == "large" and study.summary()["pulls"].equals(serial.summary()["pulls"])
