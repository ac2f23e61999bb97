"""Without numba's private names the package is slower, and otherwise the same.

`make installs` also runs the whole contract suite that way.
"""

import subprocess
import sys

import numba
import pytest

from bai.kit import internals

PROGRAM = """
import warnings
with warnings.catch_warnings(record=True) as said:
    warnings.simplefilter("always")
    import bai
    print(bai.assess({"a": [0, 1, 0, 0] * 50, "b": [1, 1, 0, 1] * 50}).best, len(said))
    for seed in (1, 2):
        print(bai.simulate(bai.VectorAtATime(3), bai.Bernoulli([0.4, 0.6]), runs=50, rng=seed))
    study = bai.Study(bai.VectorAtATime(3), ["a", "b"], rng=1)
    study.run(lambda arm: arm == "b", progress=False)
    print(study.observations.to_csv())
print([str(warning.message) for warning in said])
"""


def printed(program):
    done = subprocess.run([sys.executable, "-c", program], text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_the_pinned_numba_takes_the_quick_path():
    assert internals.load()[1] == ""
    assert "_nrt" in internals.plain_options()


@pytest.mark.parametrize("version", ["0.60.0", "0.690.0", "0.99.0rc1", "1.68.0", "unknown"])
def test_an_untested_release_does_not(monkeypatch, version):
    monkeypatch.setattr(numba, "__version__", version)
    compiler, reason = internals.load()
    assert compiler is None
    assert "tested with numba 0.61 to" in reason


@pytest.mark.parametrize(
    "name",
    [
        "caching.CompileResultCacheImpl",
        "codegen.CPUCodeLibrary._optimize_final_module",
        "compiler.CompileResult._rebuild",
        "dispatcher._FunctionCompiler.fold_argument_types",
        "serialize.dumps",
    ],
)
def test_a_name_that_only_compiling_would_miss_is_missed_at_once(monkeypatch, name):
    monkeypatch.delattr(f"numba.core.{name}")
    compiler, reason = internals.load()
    assert compiler is None
    assert name.split(".")[-1] in reason


@pytest.mark.slow
def test_with_private_names_gone_the_results_are_the_same_and_it_says_so_once(capsys):
    removal = """
from numba.core import caching, codegen, cpu
del caching.CompileResultCacheImpl, codegen.JITCodeLibrary
for kind in cpu.CPUTargetOptions.__mro__:
    if "_nrt" in vars(kind):
        del kind._nrt
"""
    exec(PROGRAM, {})
    *usual, silence = capsys.readouterr().out.splitlines()
    *public, said = printed(removal + PROGRAM)
    assert public == usual
    assert (public[0], silence) == ("b 0", "[]")  # the import and `assess` have nothing to say
    assert said.count("first calls will be slower") == 1
    assert "JITCodeLibrary" in said
