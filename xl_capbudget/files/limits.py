"""How much may be read, checked as it arrives so that too much is refused early."""

import sys
from collections.abc import Iterable, Iterator

from xl_capbudget.errors import Finding, InputError
from xl_capbudget.files.markup import BLOATED, DamagedError
from xl_capbudget.sheets.grid import MAX_CELLS, MAX_COLUMNS, MAX_PROJECTS, MAX_ROWS
from xl_capbudget.sheets.schema import input_sheet_name

MAX_TEXT_BYTES = 400_000_000
"""The memory that a workbook's text may take."""

_MAX_PROJECT_ROWS = 2 * MAX_PROJECTS + 1_000  # room for a subtotal under every project
_FREE_EFFORT = 50_000_000  # bytes of XML, with each tag counted as 20 more
_EFFORT_PER_CELL = 1_000
_EFFORT_PER_TEXT_BYTE = 4  # enough for the tags around the shortest rich text


class Allowance:
    """What has been read from all the input sheets so far."""

    def __init__(self) -> None:
        self.cells = 0
        self._text_bytes = 0
        self._effort = 0

    def expect_cells(self, sheet: str, count: int) -> None:
        """Refuse a sheet that is known to have too many cells, before they are read."""
        if self.cells + count > MAX_CELLS:
            message = (
                f"The input sheets have more than {MAX_CELLS:,} cells, which is the limit. "
                "Remove the rows and columns that are not needed."
            )
            raise InputError([Finding(message, sheet)])

    def spend_cells(self, sheet: str, count: int) -> None:
        """Count cells that are being kept."""
        self.expect_cells(sheet, count)
        self.cells += count

    def spend_text(self, text: str) -> str:
        """Count text that is being kept, and return it."""
        self._text_bytes += sys.getsizeof(text)
        if self._text_bytes > MAX_TEXT_BYTES:
            raise InputError(
                f"The workbook's text takes more than {MAX_TEXT_BYTES / 1e6:,.0f} MB, which is the "
                "limit. Copy the inputs, without long notes, into a new workbook."
            )
        return text

    def metered(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Pass XML on for as long as it yields values in proportion to its bulk."""
        for chunk in chunks:
            self._effort += len(chunk) + 20 * chunk.count(b"<")
            earned = _EFFORT_PER_CELL * self.cells + _EFFORT_PER_TEXT_BYTE * self._text_bytes
            if self._effort > _FREE_EFFORT + earned:
                raise DamagedError(BLOATED)
            yield chunk


class Extent:
    """How far the values of one sheet reach."""

    def __init__(self, sheet: str) -> None:
        self._sheet = sheet
        self._is_projects = input_sheet_name(sheet) == "Projects"
        self._top = sys.maxsize
        self._bottom = self._filled_rows = 0

    def add_row(self, row: int, width: int, *, is_new: bool = True) -> None:
        """Take in a row whose last value is in column ``width``, unless that passes a limit."""
        self._top, self._bottom = min(self._top, row), max(self._bottom, row)
        self._filled_rows += is_new
        if width > MAX_COLUMNS:
            fault = f"This cell is past the limit of {MAX_COLUMNS:,} columns. Clear it or move it."
        elif self._bottom - self._top >= MAX_ROWS:
            fault = f"This cell is past the limit of {MAX_ROWS:,} rows. Clear it or move it."
        elif self._is_projects and self._filled_rows > _MAX_PROJECT_ROWS:
            fault = f"There are more than {MAX_PROJECTS:,} projects, the limit. Split the plan."
        else:
            return
        raise InputError([Finding(fault, self._sheet, row, width)])
