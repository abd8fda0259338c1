"""The sections of an assessment and of a design are made from finished results."""

import importlib
import inspect
import pkgutil

from misclosure.core.report import assessment, design

COMPUTING = (
    "scipy",
    *(f"misclosure.core.{name}" for name in ("adjustment", "design", "dia", "reliability", "testing")),
)


def test_the_report_takes_only_result_types_from_what_computes():
    names = [found.name for found in pkgutil.iter_modules(assessment.__path__, f"{assessment.__name__}.")]
    taken = [
        value
        for module in (design, *map(importlib.import_module, names))
        for value in vars(module).values()
        if getattr(inspect.getmodule(value), "__name__", "").startswith(COMPUTING)
    ]
    assert taken
    assert [one for one in taken if not hasattr(one, "__dataclass_fields__") and not hasattr(one, "__members__")] == []
