"""Settings shared by the tests and the docstring examples."""

import collections
import gc
import os

import pytest
from hypothesis import settings

import bai

os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("bai", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("bai")


@pytest.fixture(autouse=True)
def _docstring_names(doctest_namespace):
    doctest_namespace["bai"] = bai


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector from walking all that was imported, again and again."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(items):
    """Start the long files first, so that no core waits for one of them at the end."""

    def length(path):
        if path.suffix == ".ipynb":
            return 3, cells[path]
        if path.parent.name == "book":
            return 2, 0
        return int("tests" in path.parts), path.name in ("test_contract.py", "test_executors.py")

    cells = collections.Counter(item.path for item in items)
    items.sort(key=lambda item: length(item.path), reverse=True)
