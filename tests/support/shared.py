"""Outside test data. It is read where it lies, beside the checkout, and is no part of the project.

Tests find it through this module alone. MISCLOSURE_REFERENCE names another folder;
`make test-long` points it at one that
does not exist, to run the tests as in a clone with nothing beside it.
"""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = Path(os.environ.get("MISCLOSURE_REFERENCE") or ROOT.parent / "shared" / "reference")

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the outside reference data is not beside the checkout"
)


def reference_files(pattern):
    """The files as cases for `parametrize`, each under its own name. Without the data there are none."""
    return [pytest.param(path, id=path.stem) for path in sorted(REFERENCE.glob(pattern))]


# The runs of STAR*NET have no licence, and so are not among the reference data. docs/starnet.md says where they are.
STARNET = Path(os.environ.get("MISCLOSURE_STARNET") or REFERENCE / "starnet")
needs_starnet = pytest.mark.skipif(not STARNET.is_dir(), reason="MISCLOSURE_STARNET names no folder of STAR*NET runs")
