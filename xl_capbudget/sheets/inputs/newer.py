"""Columns whose names an older workbook may have used for something of its own.

Such a column stays the user's, with a warning, unless most of its cells fit. Then it is plainly
meant, and the rest are faults: one slip of the finger must not lift every limit in a column.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from xl_capbudget.sheets.tables.book import Book
from xl_capbudget.sheets.tables.cells import quoted
from xl_capbudget.sheets.tables.column import Column
from xl_capbudget.sheets.tables.fields import by_key
from xl_capbudget.sheets.tables.header import field_named
from xl_capbudget.sheets.tables.names import listed
from xl_capbudget.sheets.tables.table import Table, set_aside


def without_strangers(table: Table, readers: Mapping[str, Callable[[Column], object]]) -> Table:
    """The table without those of some columns in which their reader finds too many faults."""
    for name, read in readers.items() if table.book.format == 1 else ():
        if not table[name].present or _is_mapped(table[name]):
            continue
        trial = replace(table[name], book=Book((), table.book.marks))
        read(trial)
        faults = trial.book.faults
        if faults and 2 * len(faults) >= trial.given.sum():
            table = set_aside(table, name, faults.in_order()[0])
    table.book.tables[table.name] = table
    return table


def _is_mapped(column: Column) -> bool:
    """Whether the user asked for a column of another name to be read as this one."""
    origin = column.book.origins.get(column.head.sheet or "")
    titles = [s.title for s in origin.sources if s.column == column.head.column] if origin else []
    return any(field_named(title, by_key([column.field])) is None for title in titles)


def say_if_new(columns: Iterable[Column]) -> None:
    """One warning for all the columns of a sheet that earlier versions passed over."""
    used = [column for column in columns if column.present and column.given.any()]
    if used and used[0].book.could_be_older:
        titles = listed((quoted(column.title) for column in used), 6)
        message = f"Earlier versions did not read {titles}, so their plan may differ."
        used[0].book.warnings.add(used[0].head, message)
