"""Describes the Python interface and the command line of the version that is imported, as plain data.

The same functions record a release and examine today's code.
"""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import shlex
from pathlib import Path

import numpy as np
from released import internals

from misclosure import api, linear

MODULES = {"api": api, "linear": linear}
OPTIONS = ("Settings", "ReadOptions", "Questions", "Criteria", "Tracking", "Dating")  # to be given by keyword
REQUIRED, AN_OBJECT = "(required)", "(an object)"


def plain(value):
    """As JSON would hold it."""
    if isinstance(value, (np.ndarray, np.generic)):
        return plain(value.tolist())
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if value is None or isinstance(value, (str, int, float)):
        return json.loads(json.dumps(value))
    return AN_OBJECT


def public_names():
    return [f"{prefix}.{name}" for prefix, module in MODULES.items() for name in module.__all__]


def describe_name(dotted):
    prefix, name, *method = dotted.split(".")
    assert name in MODULES[prefix].__all__
    member = getattr(MODULES[prefix], name)
    member = getattr(member, method[0]) if method else member
    if not callable(member):
        return {"value": plain(member)}
    if inspect.isclass(member) and issubclass(member, Exception):
        return {"value": {"is_misclosure_error": issubclass(member, api.MisclosureError)}}
    defaults = _defaults(member) if name in OPTIONS and not method else None
    parameters, positional = {}, []
    for parameter in inspect.signature(member).parameters.values():
        if parameter.name == "progress" or parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue  # the type of `progress` is not public
        if defaults is not None:
            parameters[parameter.name] = plain(defaults[parameter.name])
            continue
        parameters[parameter.name] = REQUIRED if parameter.default is parameter.empty else plain(parameter.default)
        if parameter.kind != parameter.KEYWORD_ONLY:
            positional.append(parameter.name)
    return {"parameters": parameters, "positional": positional}


def _defaults(options):
    usual = options()
    return {field.name: getattr(usual, field.name) for field in dataclasses.fields(usual)}


def evaluate_uses(given, uses):
    """Runs the statements `given`, and returns the value of each expression, or the error that it raises."""
    names, values = {}, {}
    exec("\n".join(given), names)
    for use in uses:
        try:
            values[use] = plain(eval(use, names))
        except Exception as error:
            values[use] = f"raises {error!r}"
    return values


def describe_commands():
    """For each subcommand, its flags and how many values each of its positional arguments takes."""
    actions = internals.argument_parser()._actions
    (commands,) = (action.choices for action in actions if isinstance(action, argparse._SubParsersAction))
    return {
        name: {
            "arguments": [action.nargs or 1 for action in parser._actions if not action.option_strings],
            "flags": {flag: _describe_flag(action) for action in parser._actions for flag in action.option_strings},
        }
        for name, parser in commands.items()
    }


def _describe_flag(action):
    """A flag without a default of its own has that of the option of its name. Nothing, empty and off are alike."""
    default = action.default
    if default is None or default is argparse.SUPPRESS:
        known = (_defaults(getattr(api, name)) for name in OPTIONS)
        default = next((defaults[action.dest] for defaults in known if action.dest in defaults), None)
    return {
        "values": 1 if action.nargs is None else action.nargs,
        "required": action.required,
        "choices": None if action.choices is None else plain(list(action.choices)),
        "default": plain(default or None),
    }


def run_command(line):
    """In the current folder. Returns the exit status, the JSON and the columns of any CSV export."""
    arguments, printed = shlex.split(line), io.StringIO()
    with contextlib.redirect_stdout(printed):
        status = internals.run_command([*arguments, "--json", "-"])
    tables = Path(arguments[arguments.index("--csv") + 1]).glob("*.csv") if "--csv" in arguments else ()
    columns = {}
    for path in sorted(tables):
        with path.open(encoding="utf-8-sig", newline="") as table:
            columns[path.name] = next(csv.reader(table))
    return status, json.loads(printed.getvalue() or "null"), columns


def key_paths(document, path=""):
    """Such as `points[].ellipse.major`."""
    if isinstance(document, list):
        return {found for item in document for found in key_paths(item, f"{path}[]")}
    paths = set()
    for key, value in document.items() if isinstance(document, dict) else ():
        own = f"{path}.{key}" if path else key
        paths |= {own, *key_paths(value, own)}
    return paths
