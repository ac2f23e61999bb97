"""Execute the notebooks two at a time before Sphinx reads them, and say how far that has come.

Compiling uses one core, so MyST-NB, which runs one notebook at a time, leaves the other idle.
"""

import multiprocessing
import os
import re
import tempfile
import time
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.util import logging
from traitlets.config import Config

AT_ONCE = 2

_log = logging.getLogger(__name__)


def execute(file: Path, timeout: int) -> tuple[str, str]:
    """Give the notebook with fresh outputs, as far as it ran, and its error if any."""
    notebook, error = nbformat.read(file, as_version=4), ""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    with tempfile.TemporaryDirectory() as scratch:
        # Over TCP every kernel warns that it is unencrypted. Windows has nothing else.
        local = {} if os.name == "nt" else {"transport": "ipc", "ip": f"{scratch}/kernel"}
        config = Config(KernelManager=local)
        client = NotebookClient(notebook, config=config, timeout=timeout, record_timing=False)
        # An orderly exit takes seconds, and would only remove the files that `scratch` holds.
        client.shutdown_kernel = "immediate"
        try:
            client.execute(cwd=file.parent, env=os.environ | {"TMPDIR": scratch})
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as failure:
            error = str(failure)
    return nbformat.writes(notebook), error


def execute_all(files: dict[str, Path], timeout: int) -> dict[str, str]:
    """Execute the longest first, so that none is left to run alone at the end."""
    waiting = sorted(files, key=lambda page: _guessed_work(files[page]))
    running: dict[Future[tuple[str, str]], tuple[str, float]] = {}
    executed: dict[str, str] = {}
    with ProcessPoolExecutor(AT_ONCE, multiprocessing.get_context("spawn")) as pool:
        while waiting or running:
            while waiting and len(running) < AT_ONCE:
                page = waiting.pop()
                running[pool.submit(execute, files[page], timeout)] = page, time.monotonic()
            names = " and ".join(page for page, _ in running.values())
            _log.info(f"Running {names}; {len(waiting)} more to come")
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                page, began = running.pop(future)
                executed[page], error = future.result()
                if error:
                    _log.warning(f"The notebook failed: {error}", location=page)
                took = time.monotonic() - began
                outcome = "Gave up on" if error else "Finished"
                _log.info(f"{outcome} {page} after {took:.0f} s ({len(executed)} of {len(files)})")
    return executed


def _guessed_work(file: Path) -> int:
    """Weigh a notebook's code by the policies and problems in it, which all must compile."""
    cells = nbformat.read(file, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    return len(code) * len(set(re.findall(r"\bbai\.[A-Z]\w+", code)))


def _take_over(app: Any, config: Any) -> None:
    if config.nb_execution_mode == "off":
        return
    config.nb_execution_mode = "off"
    executed: dict[str, str] = {}

    def run(app: Any, env: Any, pages: list[str]) -> None:
        files = {page: Path(env.doc2path(page)) for page in env.found_docs}
        notebooks = {page: file for page, file in files.items() if file.suffix == ".ipynb"}
        executed.update(execute_all(notebooks, config.nb_execution_timeout))
        pages.extend(sorted(notebooks.keys() - set(pages)))  # unchanged, but `bai` may not be

    def read(app: Any, page: str, source: list[str]) -> None:
        source[0] = executed.get(page, source[0])

    app.connect("env-before-read-docs", run)
    app.connect("source-read", read, priority=100)


def setup(app: Any) -> dict[str, bool]:
    app.connect("config-inited", _take_over, priority=950)  # after `stored_outputs`
    return {"parallel_read_safe": True}
