"""Ranges, estimate classes and uplifts, which may stand on Projects or on Covariance index."""

import re
from dataclasses import dataclass, replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.estimates import CLASSES
from xl_capbudget.sheets.grid import Value
from xl_capbudget.sheets.inputs.newer import say_if_new, without_strangers
from xl_capbudget.sheets.inputs.settings import SettingCells
from xl_capbudget.sheets.tables import cells
from xl_capbudget.sheets.tables.book import Book
from xl_capbudget.sheets.tables.cells import CellError, quoted
from xl_capbudget.sheets.tables.column import Column
from xl_capbudget.sheets.tables.fields import Kind
from xl_capbudget.sheets.tables.table import Table, set_aside

RANGE_COLUMNS = ("Low %", "High %", "Estimate class")
_ALONE = ("Low %", "High %", "Estimate class", "Uplift %", "Success chance", "NPV low", "NPV high")
_PARTNERS = {"Low %": "High %", "High %": "Low %", "NPV low": "NPV high", "NPV high": "NPV low"}
_NEWER_SETTINGS = ("Cost errors", "Apply history bias", "Confidence")
"""Earlier versions refuse them, so a workbook that has one is not an older one."""


@dataclass(frozen=True, eq=False)
class Ranges:
    """Of each row of a table, as shares of the cost; 0 where it has none."""

    low: Floats
    high: Floats
    bounded: Bools


def states_range(table: Table) -> Bools:
    """Which rows have a cell of a range or a class."""
    return np.logical_or.reduce([table[name].given for name in RANGE_COLUMNS])


def sd_columns(sheet: Table) -> tuple[Column, ...]:
    """Those of Covariance index that state a spread other than by a range."""
    return sheet["Cost SD"], sheet["Cost SD %"], sheet["Residual SD"], *sheet.labelled.values()


def range_cell(table: Table, row: int) -> Column:
    """The first column in which a row states its range."""
    return next(table[name] for name in RANGE_COLUMNS if table[name].given[row])


def read_ranges(table: Table) -> Ranges:
    """A row has a class, or a low and a high."""
    lows, highs, classes, kinds = (table[name] for name in (*RANGE_COLUMNS, "Range"))
    low, high = lows.limits(0), highs.limits(0)
    typed = lows.given | highs.given
    classes.fault(classes.given & typed, "This row has both a class and a range. Keep one.")
    require_together(lows, highs, "Type 0% if the cost cannot stray that way.")
    swapped = highs.given & (low > np.where(highs.amounts < 0, highs.amounts, high))
    lows.fault(swapped, "Low % is above High %. Swap them, or add a minus sign.")
    lows.fault(
        (low > 0) & (low <= high),
        lambda at: (
            f"Low % is how far the cost may fall below the typed one. Type -{100 * low[at]:g}%, or "
            "use Uplift % for a cost that is sure to rise."
        ),
    )
    bounded = np.array([kind == "min-max" for kind in kinds.choices()], bool)
    kinds.fault(
        bounded & classes.given & ~typed,
        "A class is a P10-P90 range. Clear this cell, or type Low % and High % for the class.",
    )
    kinds.warn_once(bounded & ~typed & ~classes.given, "Range has no effect without Low and High.")
    of_class = np.array(classes.each(_class_range, (0.0, 0.0))).reshape(-1, 2)
    low, high = np.nan_to_num(np.where(typed, [low, high], of_class.T))
    return Ranges(np.minimum(low, 0), np.maximum(high, 0), bounded & typed)


def require_together(low: Column, high: Column, remedy: str) -> None:
    """Refuse one end of a range without the other."""
    for end, other in ((low, high), (high, low)):
        message = f"{end.field.name} needs {other.field.name} in the same row. {remedy}"
        end.fault(end.given & ~other.given, message)


def _class_range(cell: Value) -> tuple[float, float]:
    digit = re.fullmatch(r"(?:class ?)?([1-5])(?:[.,]0+)?", cells.identifier(cell), re.I)
    if digit is None:
        raise CellError(
            f"{quoted(cell)} is not an estimate class. Type 5 (a concept), 4, 3, 2 or 1 (a bid), "
            "or give Low % and High % instead."
        )
    return CLASSES[int(digit[1])]


def without_lookalikes(table: Table, settings: SettingCells) -> Table:
    """The table without the columns that only bear one of our names, and stay the user's own.

    A sheet of risks that has no SD would say nothing without them, so there they are surely ours.
    """
    names = [name for name in (*_ALONE, "Index share") if name in table.columns]
    on_projects = "NPV" in table.columns
    names = names if on_projects else names[:-1]
    needs = {"Range": "Low %"}
    if on_projects or any(column.given.any() for column in sd_columns(table)):
        foreign = {name: _read for name in names if _is_foreign(table[name])}
        table = without_strangers(table, foreign)
        needs |= _PARTNERS if table.book.could_be_older else {}
    if on_projects and not settings.flag("Apply history bias"):
        needs |= {"Index": "Index share", "Index share": "Index"}
    for name, partner in needs.items():
        if name in table.columns and table[name].given.any() and not table[partner].present:
            table = set_aside(
                table, name, f"the lack of a column {partner}. Add one if it should be."
            )
    table.book.tables[table.name] = table
    if not any(map(settings.given, _NEWER_SETTINGS)):
        say_if_new(table[name] for name in names)
    return table


def _read(column: Column) -> Floats:
    """NaN where a cell does not fit."""
    if column.field.kind is not Kind.WHOLE:
        return column.numbers()
    return np.array(column.each(lambda cell: _class_range(cell)[0], np.nan))


def _is_foreign(column: Column) -> bool:
    """Whether most cells do not fit. One wrong number is a slip, and so is 20 for 20%."""
    misfits = column.given & np.isnan(_read(replace(column, book=Book((), column.book.marks))))
    misfits &= ~(np.abs(column.amounts) <= 100) | ("%" not in column.title)
    lone = misfits.sum() == 1 and np.isfinite(column.amounts[misfits]).all()
    return bool(2 * misfits.sum() > column.given.sum() and not lone)
