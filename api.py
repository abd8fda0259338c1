"""The public Python interface. Programs that use only these names keep working in later releases."""

from .core.analysis import validate
from .core.errors import InputError, MisclosureError
from .core.formats.load import read_network
from .core.formats.options import ReadOptions
from .core.formats.write import write_network
from .core.report.document import as_dict
from .core.settings import Settings

__all__ = [
    "InputError",
    "MisclosureError",
    "ReadOptions",
    "Settings",
    "as_dict",
    "read_network",
    "validate",
    "write_network",
]
