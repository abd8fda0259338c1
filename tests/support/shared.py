"""Outside test data. It is read where it lies, beside the checkout, and is no part of the project."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT.parent / "shared" / "reference"

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the outside reference data is not beside the checkout"
)
