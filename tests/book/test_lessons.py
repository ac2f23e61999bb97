"""The lessons: what a student sees, and what happens when a student changes the settings.

A settings cell is tagged `settings`. Its metadata's `other_settings` holds assignments to try.
"""

import ast
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from bai.report.agreement import PARTED
from bai.report.charts import MIME
from tests.faults.slicing import needed_by

BOOK = Path(__file__).parents[2] / "book"
MOST_WORDS = 2500  # twenty minutes, at the 125 words a minute that leave time for the formulas
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}


def tags(cell):
    return set(cell.metadata.get("tags", []))


def before(name, heading):
    """Give the cells before a heading. The cell that holds it is cut there."""
    cells = []
    for cell in nbformat.read(BOOK / f"{name}.ipynb", 4).cells:
        cells.append(cell)
        if cell.cell_type == "markdown" and f"## {heading}\n" in cell.source:
            cell.source = cell.source.partition(f"## {heading}\n")[0]
            break
    return cells


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def lesson(name):
    return code(before(name, "The record"))


def shown(cell, kind="text/plain"):
    outputs = cell.get("outputs", [])
    return " ".join(out.get("text", "") + out.get("data", {}).get(kind, "") for out in outputs)


def numbers(text):
    """Give the numbers of two digits or more, leading and trailing zeros aside."""
    found = re.findall(r"\d[\d,.]*\d", text)
    return {number for number in found if len(re.sub(r"\D", "", number).strip("0")) > 1}


def settings(cells):
    return [cell for cell in cells if "settings" in tags(cell)]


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


LESSONS = [file.stem for file in sorted(BOOK.glob("*.ipynb")) if settings(lesson(file.stem))]
every = pytest.mark.parametrize("name", LESSONS)


def test_every_numbered_chapter_is_a_lesson():
    parts = (BOOK.parent / "_toc.yml").read_text("utf-8").split("- caption:")
    chapters = re.findall(r"file: book/(\w+)", "".join(p for p in parts if "numbered:" in p))
    assert chapters
    assert set(chapters) - set(LESSONS) == set()


@every
def test_a_lesson_has_a_control_and_no_ledger(name):
    cells = lesson(name)
    assert any(MIME in output.get("data", {}) for cell in cells for output in cell.outputs)
    assert [cell.source for cell in cells if re.search(r"Ledger\(|ledger\.", cell.source)] == []


@every
def test_a_third_of_a_lessons_code_is_visible(name):
    lines = [(cell, line) for cell in lesson(name) for line in cell.source.splitlines() if line]
    assert sum(not tags(cell) & FOLDED for cell, _ in lines) >= len(lines) / 3


@every
def test_a_lesson_is_short_and_leads_with_a_figure(name):
    cells = before(name, "Exercises")
    prose = [c.source if c.cell_type == "markdown" else shown(c, "text/markdown") for c in cells]
    words = [len(re.sub(r"\$\$?[^$]+\$\$?|\|", " ", text).split()) for text in prose]
    first = next(i for i, cell in enumerate(cells) if shown(cell, "image/png").count("iVBOR"))
    assert sum(words) <= MOST_WORDS
    assert sum(words[:first]) <= MOST_WORDS / 5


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
def test_a_lesson_runs_alone_with_other_settings(name, monkeypatch):
    monkeypatch.setenv("BAI_SCALE", "quick")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    stored, cells = before(name, "The record"), before(name, "The record")
    for cell in settings(cells):
        cell.source += "\n" + cell.metadata["other_settings"]
    notebook = nbformat.v4.new_notebook(cells=cells)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": BOOK}}).execute()
    for cell in code(notebook.cells):
        assert [output.text for output in cell.outputs if output.get("name") == "stderr"] == []
        assert not re.search(rf"\bnan\b|RuntimeWarning|{PARTED}", shown(cell)), shown(cell)

    # Prose cannot follow the settings, so it must not quote a result that does.
    for old, new, following in zip(stored, notebook.cells, stored[1:], strict=False):
        if following.cell_type == "markdown":
            section = following.source.partition("\n#")[0]
            assert (numbers(shown(old)) - numbers(shown(new))) & numbers(section) == set(), section
