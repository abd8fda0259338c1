"""The report is made from finished results."""

import ast
import importlib
import inspect
import pkgutil
from enum import EnumMeta

from misclosure.core import report

COMPUTING = tuple(f"misclosure.core.{name}" for name in ("adjustment", "design", "dia", "reliability", "testing"))
MODULES = [importlib.import_module(one.name) for one in pkgutil.walk_packages(report.__path__, f"{report.__name__}.")]


def nodes(module, kind):
    return [node for node in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(node, kind)]


def test_assessments_and_designs_take_only_result_types_from_what_computes_and_make_none():
    taken = [
        (module, name, value)
        for module in MODULES
        if module.__name__.split(".")[3] in ("assessment", "design")
        for name, value in vars(module).items()
        if getattr(inspect.getmodule(value), "__name__", "").startswith(COMPUTING)
    ]
    assert taken
    for module, name, value in taken:
        assert inspect.isclass(value), name
        called = {getattr(node.func, "id", "") for node in nodes(module, ast.Call)}
        assert isinstance(value, EnumMeta) or name not in called, name
