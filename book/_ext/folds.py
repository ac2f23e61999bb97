"""Name each folded cell after its job, so that a run of folds reads as a list of contents."""

import ast
from typing import Any

from docutils import nodes

_MOST_NAMES = 3


def job(source: str, with_output: bool) -> str:
    """Say what a fold holds, from what its cell calls and defines."""
    tree = ast.parse(source)
    run = [n for top in tree.body if not isinstance(top, ast.FunctionDef) for n in ast.walk(top)]
    calls = [(ast.unparse(n.func), n.args) for n in run if isinstance(n, ast.Call)]
    called = {name for name, _ in calls}
    items = [
        str(arguments[0].value)
        for name, arguments in calls
        if name in ("ledger.claim", "ledger.number") and isinstance(arguments[0], ast.Constant)
    ]
    defined = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    if called & {"report.figure", "report.explore"}:
        return "the code that draws this figure"
    if any(isinstance(node, ast.Import | ast.ImportFrom) for node in tree.body):
        return "the imports"
    if with_output and "ledger.show" in called:
        return f"the rows: {_listed([ast.literal_eval(x) for x in dict(calls)['ledger.show']])}"
    if items:
        return f"the check: {_listed(items)}"
    if called & {"ledger.claim", "ledger.number"}:
        return "the check"
    if "report.table" in called:
        return "the code of this table"
    return f"the code: {_listed(defined)}" if defined else "the code"


def _listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return "; ".join(names[:_MOST_NAMES]) + "; …" * (len(names) > _MOST_NAMES)


def _name_folds(app: Any, doctree: nodes.document) -> None:
    for cell in doctree.findall(nodes.container):
        if cell.get("nb_element") == "cell_code" and cell.get("hide_mode"):
            titles = [part[0].astext() for part in _sections(cell)]
            source = next(iter(cell.findall(nodes.literal_block))).astext()
            whole = cell["hide_mode"] == "all"
            name = "the solution" if "Exercises" in titles else job(source, whole)
            cell["prompt_show"], cell["prompt_hide"] = f"Show {name}", f"Hide {name}"


def _sections(node: nodes.Element) -> list[nodes.Element]:
    above = _sections(node.parent) if node.parent else []
    return above + [node] * isinstance(node, nodes.section)


def setup(app: Any) -> dict[str, bool]:
    app.connect("doctree-read", _name_folds)
    return {"parallel_read_safe": True}
