"""No sentence stands in the source, where neither the catalogue nor Qt could translate it."""

import ast
import re

from support.shared import ROOT

PROSE = re.compile(r"\b(the|is|are|has|have|of|not|was|were|and|than)\b [A-Za-z{]|[a-z] (is|are|has|have|of|than) $")
NOT_SHOWN = {
    "Valid PROJ data directory not found",  # pyproj's own warning
    "position and height",  # released values of fields
    "not compared",
    "Type of Adjustment",  # labels in STAR*NET's listing
    "Default Coefficient of Refraction",
}
FOR_PROGRAMMERS = ("ValueError", "TypeError", "KeyError", "RuntimeError", "NotImplementedError", "FloatingPointError")


def literals(tree):
    """Strings, but for docstrings and what is given to `tr` or to an exception that no user sees."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            continue
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in ("tr", *FOR_PROGRAMMERS):
            continue
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value not in NOT_SHOWN:
            yield node
        yield from literals(node)


def test_the_source_holds_no_sentence():
    found = []
    for folder in ("core", "cli", "plugin", "ui"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            strings = [node for node in literals(ast.parse(path.read_bytes())) if PROSE.search(node.value)]
            found += [f"{path.relative_to(ROOT)}:{node.lineno}: {node.value}" for node in strings]
    assert not found, "\n".join(found)
