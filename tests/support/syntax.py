"""The product's source as syntax trees, parsed once for all tests that read it."""

import ast
from functools import cache

from support.shared import ROOT


@cache
def trees():
    """By the path within the project."""
    paths = sorted(path for folder in ("core", "cli", "plugin", "ui") for path in (ROOT / folder).rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in paths}


@cache
def calls_and_strings():
    """Each with its path. Other constants come along."""
    kinds = (ast.Call, ast.Constant, ast.JoinedStr)
    return [(path, node) for path, tree in trees().items() for node in ast.walk(tree) if isinstance(node, kinds)]
