"""The lessons: what happens when a student changes the settings.

A settings cell is tagged `settings`. Its metadata's `other_settings` holds assignments to try.
"""

import ast
import os
import re

import nbformat
import pytest
from nbclient import NotebookClient

from bai.report.agreement import PARTED
from tests.book.lessons import BOOK, FOLDED, LESSONS, before, code, lesson, settings, shown, tags
from tests.faults.slicing import needed_by


def following_the_settings(cells):
    """Give the cells that the settings reach, and those that they need. nbval runs the rest."""
    sources = [cell.source for cell in cells]
    slices = ({0, *needed_by(sources, index)} for index in range(len(cells)))
    reached = [found for found in slices if settings(cells[index] for index in found)]
    return [cells[index] for index in sorted(set().union(*reached))]


def numbers(text):
    """Give the numbers of two digits or more, leading and trailing zeros aside."""
    found = re.findall(r"\d[\d,.]*\d", text)
    return {number for number in found if len(re.sub(r"\D", "", number).strip("0")) > 1}


def assigned(source):
    """Give the source of each value that this code assigns, by name."""
    statements = ast.parse(source).body
    assert all(isinstance(s, ast.Assign) for s in statements), f"not only assignments:\n{source}"
    return {
        node.id: ast.unparse(statement.value)
        for statement in statements
        for node in ast.walk(statement.targets[0])
        if isinstance(node, ast.Name)
    }


@pytest.fixture(scope="module")
def execute():
    """Run cells with no name defined. One kernel serves all, since its imports take seconds."""
    client = NotebookClient(nbformat.v4.new_notebook(), timeout=900, shutdown_kernel="immediate")
    environment = os.environ | {"BAI_SCALE": "quick"}
    environment.pop("MPLBACKEND", None)

    def run(cells):
        client.nb.cells = [nbformat.v4.new_code_cell("%reset -f"), *cells]
        client.reset_execution_trackers()
        for index, cell in enumerate(client.nb.cells):
            client.execute_cell(cell, index)

    with client.setup_kernel(cwd=BOOK, env=environment):
        yield run


every = pytest.mark.parametrize("name", LESSONS)


@every
def test_a_record_needs_only_the_imports_of_its_lesson(name):
    cells = [cell.source for cell in code(before(name, "no such heading"))]
    start = len(lesson(name))
    needed = {index for cell in range(start, len(cells)) for index in needed_by(cells, cell)}
    assert [cells[index] for index in needed if 0 < index < start] == []


@every
def test_settings_are_visible_and_come_with_others(name):
    for cell in settings(lesson(name)):
        assert not tags(cell) & FOLDED
        own, other = assigned(cell.source), assigned(cell.metadata["other_settings"])
        assert other.keys() <= own.keys()
        assert other.items() - own.items(), f"nothing changes in:\n{cell.source}"


@every
def test_a_lesson_runs_alone_with_other_settings(name, execute):
    stored, cells = before(name, "The record"), before(name, "The record")
    for cell in settings(cells):
        cell.source += "\n" + cell.metadata["other_settings"]
    reached = following_the_settings(code(cells))
    execute(reached)
    for cell in reached:
        assert [output.text for output in cell.outputs if output.get("name") == "stderr"] == []
        assert not re.search(rf"\bnan\b|RuntimeWarning|{PARTED}", shown(cell)), shown(cell)

    # Prose cannot follow the settings, so it must not quote a result that does.
    for old, new, following in zip(stored, cells, stored[1:], strict=False):
        if following.cell_type == "markdown":
            section = following.source.partition("\n#")[0]
            assert (numbers(shown(old)) - numbers(shown(new))) & numbers(section) == set(), section
