"""Prints, as JSON, the names in the given PyQt6 modules. It needs a process of its own, without PyQt5."""

import json
import sys
from importlib import import_module


def names_in(owner, depth):
    members = {name: getattr(owner, name, None) for name in [*dir(owner), *getattr(owner, "__members__", ())]}
    return {
        name: names_in(member, depth - 1) if depth and isinstance(member, type) else None
        for name, member in members.items()
        if not name.startswith("_")
    }


if __name__ == "__main__":
    json.dump({name: names_in(import_module(f"PyQt6.{name}"), 2) for name in sys.argv[1:]}, sys.stdout)
