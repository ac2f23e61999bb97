"""The disk cache must never run old code, and never be the cause of an error."""

import collections
import errno
import importlib
import os
import subprocess
import sys
import types
from pathlib import Path

import numba
import pytest
from numba.core import event

import bai
from bai.kit import compiling
from bai.kit.internals import disk_cache
from bai.kit.internals.fingerprint import fingerprint
from bai.kit.internals.linking import Compiled

SOURCE = """
import numpy as np
from bai.kit.compiling import kernel, routine
TABLE = np.array([{table}])
SHIFT = {shift}
@kernel
def helper(x, scale={default}):
    return scale * x + {literal} + SHIFT + TABLE[0]
@routine
def answer(x):
    return helper(x)
"""


@pytest.fixture
def probe(tmp_path, monkeypatch):
    """Write a module, and load it afresh as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    file = tmp_path / "probe.py"

    def write(**edits):
        values = {"table": 0, "shift": 0, "default": 1, "literal": 0} | edits
        file.write_text(SOURCE.format(**values))

    def load():
        module = types.ModuleType("bai.probe")
        monkeypatch.setitem(sys.modules, "bai.probe", module)
        exec(compile(file.read_text(), file, "exec"), vars(module))
        return module

    def run(module=None, x=1):
        answer = (module or load()).answer
        return answer(x), "hit" if answer.stats.cache_hits else "miss"

    write()
    return types.SimpleNamespace(
        write=write, load=load, run=run, files=lambda: sorted(tmp_path.glob("cache/*/*"))
    )


@pytest.mark.parametrize("edit", ["table", "shift", "default", "literal"])
def test_an_edit_to_what_is_called_is_noticed_and_the_old_file_goes(probe, edit):
    assert [probe.run(), probe.run()] == [(1, "miss"), (1, "hit")]
    probe.write(**{edit: 2})
    value = 2 if edit == "default" else 3
    assert [probe.run(), probe.run()] == [(value, "miss"), (value, "hit")]
    assert sum(file.name.startswith("answer") for file in probe.files()) == 1


def test_an_edit_between_import_and_first_use_does_not_keep_the_old_code(probe):
    imported = probe.load()
    probe.write(literal=5)
    assert probe.run(imported) == (1, "miss")
    assert probe.run() == (6, "miss")


def test_code_compiled_before_a_reload_is_not_kept_as_the_new_code(probe):
    module = probe.load()
    assert probe.run(module) == (1, "miss")
    module.SHIFT = 5  # `helper` goes on running what it compiled
    module.answer = compiling.routine(module.answer.py_func)
    probe.run(module)
    probe.write(shift=5)
    assert probe.run() == (6, "miss")


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes(500) + b[1400:]],
    ids=["empty", "cut", "zeroed"],
)
def test_a_damaged_file_is_a_miss_and_is_replaced(probe, damage):
    probe.run()
    for file in probe.files():
        file.write_bytes(damage(file.read_bytes()))
    assert [probe.run(), probe.run()] == [(1, "miss"), (1, "hit")]


def test_a_full_disk_is_a_miss_and_leaves_nothing(probe, monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert [probe.run(), probe.run()] == [(1, "miss"), (1, "miss")]
    assert probe.files() == []


def test_no_folder_is_a_miss(probe, monkeypatch):
    monkeypatch.setattr(disk_cache.caching.CacheImpl, "_locator_classes", [])
    assert probe.run() == (1, "miss")


def test_processors_and_types_keep_their_own_files(probe, monkeypatch):
    assert [probe.run(), probe.run(x=0.5)] == [(1, "miss"), (0.5, "miss")]
    with monkeypatch.context() as elsewhere:
        codegen = type(probe.load().answer.targetctx.codegen())
        elsewhere.setattr(codegen, "magic_tuple", lambda self: ("another", "processor", ""))
        assert [probe.run(), probe.run()] == [(1, "miss"), (1, "hit")]
    assert [probe.run(), probe.run(x=0.5)] == [(1, "hit"), (0.5, "hit")]


def test_what_one_process_compiled_is_linked_into_the_next_ones_code(probe):
    probe.run()
    (entry,) = (file for file in probe.files() if file.name.startswith("answer"))
    entry.unlink()
    with event.install_recorder("numba:run_pass") as passes:
        assert probe.run() == (1, "miss")
    assert {found.data["qualname"] for _, found in passes.buffer} == {"answer"}


def test_swapping_the_fields_of_a_named_tuple_is_noticed(probe):
    def first(pair):
        return pair.a

    first.__module__ = "bai.probe"
    probe.load()
    pairs = [collections.namedtuple("Pair", fields)(1, 2) for fields in ("a b", "b a")]
    assert [_caller(compiling.routine(first))(pair) for pair in pairs] == [1, 2]


def _caller(compiled, **options):
    return numba.njit(**options)(lambda x: compiled(x))


def test_a_callers_fastmath_stays_out_of_the_kept_code(probe):
    module = probe.load()
    _caller(module.helper, fastmath=True)(0.5)
    (part,) = module.helper._parts.values()
    assert "fadd double" in part.library.get_llvm_str()
    assert " fast " not in part.library.get_llvm_str()


def test_every_built_in_part_can_be_fingerprinted():
    """Otherwise it would silently be compiled again in every process."""
    classes = [x for x in vars(bai).values() if isinstance(x, type)]
    steps = {x.step for x in classes if issubclass(x, bai.Policy)}
    draws = {x.draw for x in classes if issubclass(x, bai.Problem)}
    routines = {
        value
        for name in [name for name in sys.modules if name.startswith("bai.")]
        for value in vars(importlib.import_module(name)).values()
        if isinstance(value, Compiled)
    }
    parts = steps | draws | routines
    assert len(set(map(fingerprint, parts))) == len(parts) > 30


def python(program, **environment):
    command = [sys.executable, "-c", f"import bai\n{program}"]
    return subprocess.run(command, env=os.environ | environment, text=True, capture_output=True)


@pytest.mark.slow
def test_a_second_process_compiles_nothing():
    bai.simulate(bai.VectorAtATime(3), bai.Bernoulli([0, 1]), runs=1)
    program = """
from numba.core import event
with event.install_recorder("numba:run_pass") as compiled:
    print(bai.simulate(bai.VectorAtATime(3), bai.Bernoulli([0, 1]), runs=2).mean_pulls)
print(len(compiled.buffer))
"""
    done = python(program)
    assert (done.stdout, done.stderr) == ("6 ± 0\n0\n", "")


@pytest.mark.slow
def test_without_the_compiler_the_import_works_and_first_use_says_why_not():
    program = """
policy = bai.VectorAtATime(3)
for use in (
    lambda: bai.simulate(policy, bai.Bernoulli([0, 1]), runs=1),
    lambda: bai.trace(policy, bai.Bernoulli([0, 1])),
    lambda: bai.Study(policy, ["a", "b"]),
    lambda: bai.kit.binomial(bai.kit.new_race(2).stream, 5, 0.5),
):
    try:
        use()
    except RuntimeError as error:
        print("NUMBA_DISABLE_JIT" in str(error))
"""
    done = python(program, NUMBA_DISABLE_JIT="1")
    assert (done.stdout.split(), done.stderr) == (["True"] * 4, "")
