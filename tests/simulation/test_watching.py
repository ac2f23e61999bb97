"""What someone who waits for a long simulation sees, and can do."""

import _thread
import io
import signal
import threading

import pytest
from jupyter_client.manager import start_new_kernel

import bai
from bai import progress


@pytest.fixture
def ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and the run would then never end."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("blocks", [True, False])
def test_ctrl_c_ends_even_one_endless_run(blocks, ctrl_c):
    policy, tied = bai.VectorAtATime(10**11 if not blocks else 2), bai.Bernoulli([1, 1])
    bai.simulate(bai.VectorAtATime(1), bai.Bernoulli([0, 1]), runs=1, blocks=blocks)
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        bai.simulate(policy, tied, runs=1, max_pulls=10**12, blocks=blocks)
    workers = [thread for thread in threading.enumerate() if thread.name.startswith("bai")]
    for thread in workers:
        thread.join(30)  # left alone, the run would take hours
    assert not any(thread.is_alive() for thread in workers)


def test_the_bar_counts_the_runs(capsys):
    bai.simulate(bai.VectorAtATime(1), bai.Bernoulli([0, 1]), runs=500, progress=True)
    assert "500/500" in capsys.readouterr().err


@pytest.mark.parametrize("terminal", [True, False])
def test_by_default_the_bar_is_for_terminals(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    with progress.progress_bar(None, total=1, unit="run") as bar:
        assert bar.disable != terminal


@pytest.mark.slow
def test_and_for_live_notebooks_but_not_for_builds():
    manager, client = start_new_kernel()
    try:
        for live in (True, False):
            code = f"from bai.progress import _watched; assert _watched() is {live}"
            reply = client.execute_interactive(code, allow_stdin=live, timeout=120)
            assert reply["content"]["status"] == "ok"
        messages = []
        code = "import bai; bai.progress.progress_bar(True, total=1, unit='run').close()"
        client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert {m["content"]["name"] for m in messages if m["msg_type"] == "stream"} == {"stdout"}
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
