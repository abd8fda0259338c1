"""No sentence stands in the source, where neither the catalogue nor Qt could translate it."""

import ast
import re

from support.syntax import trees

PROSE = re.compile(r"\b(the|is|are|has|have|of|not|was|were|and|than)\b [A-Za-z{]|[a-z] (is|are|has|have|of|than) $")
NOT_SHOWN = {
    "Valid PROJ data directory not found",  # pyproj's own warning
    "position and height",  # released values of fields
    "not compared",
    "Type of Adjustment",  # labels in STAR*NET's listing
    "Default Coefficient of Refraction",
    "start of resection",  # notes in field files
    "Start of Resection",
    r"--Deleted Point ID\(s\):(.*) from the coordinate file",
}
FOR_PROGRAMMERS = ("ValueError", "TypeError", "KeyError", "RuntimeError", "NotImplementedError", "FloatingPointError")


def name_of(function):
    return function.attr if isinstance(function, ast.Attribute) else getattr(function, "id", "")


def literals(tree):
    """Strings, but for docstrings and what is given to `tr` or to an exception that no user sees."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            continue
        if isinstance(node, ast.Call) and name_of(node.func) in ("tr", *FOR_PROGRAMMERS):
            continue
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value not in NOT_SHOWN:
            yield node
        yield from literals(node)


def test_the_source_holds_no_sentence():
    found = []
    for path, tree in trees().items():
        found += [f"{path}:{node.lineno}: {node.value}" for node in literals(tree) if PROSE.search(node.value)]
    assert not found, "\n".join(found)
