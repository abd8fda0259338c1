"""Finds, without running it, code that works on Qt 5 and would fail on Qt 6.

Names are looked up in the real PyQt5 and QGIS, and in the real PyQt6 where it is installed, as on Debian 12.
"""

import ast
import enum
import json
import subprocess
import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

QT_MODULES = ("QtCore", "QtGui", "QtWidgets", "QtSvg", "QtXml", "QtPrintSupport", "QtNetwork", "QtTest")
FORBIDDEN_IMPORTS = ("PyQt4", "PyQt5", "PyQt6", "PySide2", "PySide6", "sip", "qtpy", "pyqtgraph.Qt", "qgis.PyQt.Qt")
FORBIDDEN_IMPORTS += ("qgis.PyQt.QtWebKit", "qgis.PyQt.QtWebKitWidgets")
SHIMMED = {"QAction", "QActionGroup", "QShortcut"}  # qgis.PyQt keeps them in QtWidgets
REMOVED = {"QRegExp", "QRegExpValidator", "QDesktopWidget", "QTextCodec", "QVariant.Type", "qApp", "MidButton"}
REMOVED |= {"exec_", "print_", "setMargin", "toTime_t", "fromTime_t", "setTabStopWidth", "qRegisterResourceData"}
MOVED = {"QUndoCommand", "QUndoStack", "QUndoGroup", "QFileSystemModel", "QGraphicsSvgItem", "QSvgWidget"}
UNKNOWN = object()


def breaches(source, compat=False):
    """As (line, text). `compat` is for the one module that may branch on versions."""
    tree = ast.parse(source)
    checker = Checker(tree, compat)
    checker.visit(tree)
    return sorted(set(checker.found))


class Checker(ast.NodeVisitor):
    def __init__(self, tree, compat):
        self.compat, self.found = compat, []
        self.paths = {}  # local name -> dotted path from `qgis`
        self.imported = set()
        self.own = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}

    def visit_Import(self, node):
        for alias in node.names:
            top = alias.name.partition(".")[0]
            self.bind(node, alias.asname or top, alias.name, alias.name if alias.asname else top)

    def visit_ImportFrom(self, node):
        for alias in node.names:
            path = f"{'.' * node.level}{node.module or ''}.{alias.name}"
            self.bind(node, alias.asname or alias.name, path, path)

    def bind(self, node, name, imported, path):
        self.imported.add(name)
        if any(f"{imported}.".startswith(f"{module}.") for module in FORBIDDEN_IMPORTS) or imported.endswith("*"):
            self.found.append((node.lineno, f"{imported}: import names from the modules of qgis.PyQt"))
        elif imported.partition(".")[0] == "qgis":
            self.paths[name] = path
            self.check_path(node, imported)

    def visit_ClassDef(self, node):
        outer = self.paths.pop("self", None)
        bases = [path for path in map(self.path_of, node.bases) if path]
        if bases:
            self.paths[node.name] = self.paths["self"] = bases[0]
        self.generic_visit(node)
        self.paths["self"] = outer

    def visit_Assign(self, node):
        self.generic_visit(node)
        path = self.path_of(node.value)
        for target in node.targets:
            if isinstance(target, ast.Name):
                self.paths[target.id] = path if path and isinstance(_resolve(path), type) else None

    def visit_Attribute(self, node):
        path, owner = self.path_of(node), node.value
        name = getattr(owner, "id", None) or getattr(owner, "attr", "")
        if path and _resolve(path) is not UNKNOWN or path and _is_binding(self.root_of(node), self.imported):
            self.check_path(node, path)
        elif node.attr in _enum_members() and not name[:1].isupper() and name not in self.imported:
            self.found.append((node.lineno, f".{node.attr}: reach an enum's member through its class and its enum"))
        elif node.attr in _removed_methods() and node.attr not in self.own and not self.compat:
            self.found.append((node.lineno, f".{node.attr} is not in Qt 6"))
        self.generic_visit(node)

    def visit_Subscript(self, node):
        signal = getattr(node.value, "attr", "")
        if signal in ("activated", "highlighted", "currentIndexChanged", "valueChanged", "buttonClicked", "mapped"):
            self.found.append((node.lineno, f"{signal}[...]: Qt 6 has no overloads of this signal"))
        self.generic_visit(node)

    def visit_Call(self, node):
        if getattr(node.func, "attr", "") == "width" and node.args and "width" not in self.own:
            self.found.append((node.lineno, "width(text) is horizontalAdvance(text) in Qt 6"))
        if getattr(node.func, "id", "") == "int" and node.args:
            path = self.path_of(node.args[0])
            if path and path.startswith("qgis.PyQt") and _is_member(_resolve(path)) and not self.compat:
                self.found.append((node.lineno, "int() does not take every enum of PyQt6"))
        self.generic_visit(node)

    def check_path(self, node, path):
        owner, _, name = path.rpartition(".")
        value, shown = _resolve(path), ".".join(path.split(".")[-2:])
        if _is_member(value) and not _is_enum(_resolve(owner)):
            self.found.append((node.lineno, f"{shown}: name its enum, {type(value).__name__}"))
        elif self.compat:
            return
        elif value is UNKNOWN:
            self.found.append((node.lineno, f"{shown} is not in this QGIS; branch in compat"))
        elif name in MOVED:
            self.found.append((node.lineno, f"{name} lies in another module in Qt 6; branch in compat"))
        elif name in REMOVED or shown in REMOVED or not _in_qt6(path):
            self.found.append((node.lineno, f"{shown} is not in Qt 6"))

    def path_of(self, node):
        if isinstance(node, ast.Attribute):
            owner = self.path_of(node.value)
            return f"{owner}.{node.attr}" if owner and _is_namespace(_resolve(owner)) else None
        return self.paths.get(node.id) if isinstance(node, ast.Name) else None

    def root_of(self, node):
        return self.root_of(node.value) if isinstance(node, ast.Attribute) else node.id


def _is_binding(name, imported):
    """Unlike a subclass or `self`, what comes straight from QGIS has no attributes of ours."""
    return name in imported and name != "iface"


def _is_namespace(value):
    return isinstance(value, (type, type(sys)))


def _is_enum(value):
    return isinstance(value, enum.EnumMeta) or type(value).__name__ == "enumtype"


def _is_member(value):
    return _is_enum(type(value))


@cache
def _resolve(path):
    owner, _, name = path.rpartition(".")
    parent = _resolve(owner) if owner else None
    if owner and hasattr(parent, name):
        return getattr(parent, name)
    try:
        return import_module(path)
    except ImportError:
        return UNKNOWN


@cache
def _classes():
    modules = [*(f"qgis.PyQt.{name}" for name in QT_MODULES), "qgis.core", "qgis.gui"]
    return [value for module in modules for value in vars(import_module(module)).values() if isinstance(value, type)]


@cache
def _enum_members():
    names = {name for owner in _classes() for name in vars(owner) if _is_member(getattr(owner, name, None))}
    return {name for name in names if name[0].isupper() and not name.isupper()}


@cache
def _qt6():
    if find_spec("PyQt6") is None:
        return {}
    command = [sys.executable, "-I", Path(__file__).with_name("qt6_names.py"), *QT_MODULES[:3]]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def _in_qt6(path):
    names, steps = _qt6(), path.split(".")[2:]
    if not path.startswith("qgis.PyQt.") or steps[0] not in names:
        return True
    if SHIMMED.intersection(steps):
        steps[0] = "QtGui"
    for step in steps:
        if names is not None and step not in names and not step.startswith("_"):
            return False
        names = names and names.get(step)
    return True


@cache
def _removed_methods():
    """Those that a class of Qt 5 has and no class of Qt 6 or QGIS. One plain word could be anybody's."""
    old = {name for owner in _classes() if owner.__module__[6:] in _qt6() for name in vars(owner)}
    kept = {name for module in _qt6().values() for members in module.values() for name in members or ()}
    kept |= {name for owner in _classes() if owner.__module__[6:] not in _qt6() for name in vars(owner)}
    return REMOVED | {name for name in old - kept if name[0].islower() and not name.islower()}
