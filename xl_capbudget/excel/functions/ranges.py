"""A range that is given to a function, as the add-in sent it or as it is read from Excel.

Excel may call a function before the formulas in its arguments, and shows those cells as empty.
It then calls again, so the first call must end at once. A calculated formula is never empty.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from xl_capbudget.errors import SolverError, column_letters
from xl_capbudget.excel.live.cells import area_of, as_rows, plain
from xl_capbudget.excel.live.reading import read_range
from xl_capbudget.sheets.grid import Grid
from xl_capbudget.sheets.page import Area
from xl_capbudget.sheets.sums import with_formulas

_READ_AT_ONCE = 100_000


class Cell(NamedTuple):
    """A cell of any open workbook."""

    book: str
    sheet: str
    row: int
    column: int


class UncalculatedError(SolverError):
    """An argument is not ready."""

    def __init__(self, sheet: str, row: int, column: int) -> None:
        super().__init__(
            f"{sheet}!{column_letters(column)}{row}: Excel has not calculated this formula yet. "
            "Press F9. If that does not help, look for a circular reference."
        )


def is_marked(raw: Any, mark: str) -> bool:
    """Whether this is one of the add-in's own arrays, which start with a mark."""
    return isinstance(raw, tuple | list) and bool(raw) and raw[0] == mark


def sent_grid(first: Cell, exact: Any, typed: Any, formulas: Any, totals: str) -> Grid:
    """From a range's ``Value2``, ``Value`` and ``Formula``, and its sheet's rows of totals."""
    exact, typed = as_rows(exact), as_rows(typed)
    if place := _first_empty_formula(formulas, exact, first.row, first.column):
        raise UncalculatedError(first.sheet, *place)
    rows = [
        [plain(date if isinstance(date, datetime) else value) for value, date in pairs]
        for pairs in map(zip, exact, typed)
    ]
    within = frozenset(map(int, totals.split())) & set(range(first.row, first.row + len(rows)))
    grid = Grid(first.sheet, rows, first.row, first.column, sum_rows=within)
    return with_formulas(grid, as_rows(formulas))


def live_grid(cells: Any) -> Grid:
    """From an xlwings range."""
    sheet, area = cells.sheet, area_of(cells)
    if _has_formula(cells.api) is not False:
        if area.size > _READ_AT_ONCE:
            used = area_of(sheet.used_range)
            bottom, right = min(area.bottom, used.bottom), min(area.right, used.right)
            area = replace(area, bottom=max(bottom, area.top), right=max(right, area.left))
        if place := _uncalculated(sheet.api, area):
            raise UncalculatedError(sheet.name, *place)
    return read_range(cells)


def _first_empty_formula(
    formulas: Any, values: Sequence[Sequence[Any]], top: int, left: int
) -> tuple[int, int] | None:
    for row, texts in enumerate(as_rows(formulas)):
        for column, text in enumerate(texts):
            if isinstance(text, str) and text[:1] == "=" and values[row][column] is None:
                return top + row, left + column
    return None


def _has_formula(cells: Any) -> bool | None:
    """None where only some cells have one, or Excel does not say."""
    with suppress(Exception):
        return cells.HasFormula
    return None


def _uncalculated(sheet: Any, area: Area) -> tuple[int, int] | None:
    """The first such cell. An area is halved while it is large, or hides its formulas."""
    cells = sheet.Range(area.address)
    has_formula = _has_formula(cells)
    if has_formula is False:
        return None
    if area.size <= _READ_AT_ONCE:
        values = as_rows(cells.Value2)
        if not any(None in row for row in values):
            return None
        with suppress(Exception):  # a protected sheet may hide its formulas
            return _first_empty_formula(cells.Formula, values, area.top, area.left)
        if area.size == 1:
            return (area.top, area.left) if has_formula else None
    first, second = _halves(area)
    return _uncalculated(sheet, first) or _uncalculated(sheet, second)


def _halves(area: Area) -> tuple[Area, Area]:
    """By columns first, as formulas are filled down."""
    if area.left < area.right:
        middle = (area.left + area.right) // 2
        return replace(area, right=middle), replace(area, left=middle + 1)
    middle = (area.top + area.bottom) // 2
    return replace(area, bottom=middle), replace(area, top=middle + 1)
