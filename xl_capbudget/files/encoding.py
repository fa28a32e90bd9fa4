"""The encoding of a CSV file: Unicode where the file shows that, and else an assumed code page."""

import codecs
import re

from xl_capbudget.errors import Finding, InputError
from xl_capbudget.sheets.grid import Grid
from xl_capbudget.sheets.tables.cells import quoted

SAVE_AS = "In Excel, choose File > Save As > CSV UTF-8."

_CODE_PAGES = {"cp1252": "Western European (Windows)", "mac_roman": "Western European (Mac)"}
_ASCII = bytes(range(128))
_FOREIGN_LETTER = re.compile(r"[^\W\x00-\x7f]")
_CHANCE = 0.2
"""Of a Western file's bytes outside ASCII, a smaller share than this passes for UTF-8."""


def find_encoding(data: bytes, sheet: str) -> str | None:
    """None for what is not text. A file that is only partly UTF-8 is refused."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16" if _first_fault(data, "utf-16") is None else None
    if b"\0" in data:
        return None
    fault = _first_fault(data, "utf-8")
    if fault is None:
        return "utf-8-sig"
    stray = len(data) - len(data.decode(errors="ignore").encode())
    foreign = len(data.translate(None, _ASCII))
    if data.startswith(codecs.BOM_UTF8) or foreign - stray > _CHANCE * foreign:
        line = len(data[: fault + 1].splitlines())
        message = (
            f"Line {line} has a character that is not UTF-8, though others in this file are. "
            f"Retype it. {SAVE_AS}"
        )
        raise InputError([Finding(message, sheet)])
    return next(page for page in _CODE_PAGES if _first_fault(data, page) is None)


def encoding_notes(grid: Grid, encoding: str) -> list[Finding]:
    """A warning at the first letter that depends on an assumed code page, if any does."""
    for row, cells in enumerate(grid.rows if encoding in _CODE_PAGES else (), grid.top):
        for column, cell in enumerate(cells, grid.left):
            if isinstance(cell, str) and not cell.isascii() and _FOREIGN_LETTER.search(cell):
                message = (
                    f"This file is not UTF-8, so it was read as {_CODE_PAGES[encoding]}, which "
                    f"gives {quoted(cell)}. If that is wrong, save the file again. {SAVE_AS}"
                )
                return [Finding(message, grid.name, row, column)]
    return []


def _first_fault(data: bytes, encoding: str) -> int | None:
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        return error.start
    return None
