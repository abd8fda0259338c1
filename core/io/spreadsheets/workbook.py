"""Opens a spreadsheet of either format, or says how to save one that cannot be read."""

from __future__ import annotations

from ...errors import refusal
from ...messages import Message
from ..source import OFFICE, ZIP, Source
from .sheet import Workbook

_MANIFEST = "META-INF/manifest.xml"


def is_workbook(source: Source) -> bool:
    return source.data.startswith((ZIP, OFFICE))


def read_workbook(source: Source) -> Workbook:
    from . import ods, xlsx  # which other files need not wait for
    from .archive import Archive

    if source.data.startswith(OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in source.data:
            raise refusal(source.name, "spreadsheets.encrypted")
        raise refusal(source.name, "spreadsheets.xls", cure=Message("spreadsheets.save_as"))
    archive = Archive(source)
    if xlsx.MAIN_PART in archive:
        return xlsx.read_xlsx(archive)
    if _MANIFEST in archive and any(tag == "encryption-data" for tag, _ in archive.elements(_MANIFEST)):
        raise refusal(source.name, "spreadsheets.encrypted")
    if ods.MAIN_PART in archive:
        return ods.read_ods(archive)
    if "xl/workbook.bin" in archive:
        raise refusal(source.name, "spreadsheets.xlsb", cure=Message("spreadsheets.save_as"))
    raise refusal(source.name, "spreadsheets.other_zip")
