"""Opens a spreadsheet of either format, or says how to save one that cannot be read."""

from __future__ import annotations

from ...errors import InputError
from ..source import Source
from .sheet import Workbook

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MANIFEST = "META-INF/manifest.xml"
_SAVE_AS = "Open it in a spreadsheet program and save it as .xlsx, .ods or CSV"


def is_workbook(source: Source) -> bool:
    return source.data.startswith((_ZIP, _COMPOUND))


def read_workbook(source: Source) -> Workbook:
    from . import ods, xlsx  # which other files need not wait for
    from .archive import Archive

    locked = InputError(source.name, "the spreadsheet is encrypted", f"{_SAVE_AS}, without a password")
    if source.data.startswith(_COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in source.data:
            raise locked
        raise InputError(
            source.name, "the file is in an older Office format, such as .xls, which is not read", _SAVE_AS
        )
    archive = Archive(source)
    if xlsx.MAIN_PART in archive:
        return xlsx.read_xlsx(archive)
    if _MANIFEST in archive and any(tag == "encryption-data" for tag, _ in archive.elements(_MANIFEST)):
        raise locked
    if ods.MAIN_PART in archive:
        return ods.read_ods(archive)
    if "xl/workbook.bin" in archive:
        raise InputError(source.name, "the file is a binary Excel workbook (.xlsb), which is not read", _SAVE_AS)
    cause = "the file is a zip archive, but not an .xlsx or .ods spreadsheet"
    raise InputError(source.name, cause, "Unpack it, or save its tables as .xlsx, .ods or CSV")
