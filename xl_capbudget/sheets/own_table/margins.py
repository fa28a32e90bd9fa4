"""What stands around the table of projects: a budget, a discount rate, and a Solver's workings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from xl_capbudget.sheets.grid import Grid, Value
from xl_capbudget.sheets.own_table import words
from xl_capbudget.sheets.tables.cells import is_blank, is_figure, shown
from xl_capbudget.sheets.tables.findings import Place

_EDGE_ROWS = 30
"""How far from the top and from the bottom of a sheet these are looked for."""
_LONGEST_LABEL = 40
_SIGNS = frozenset(("<=", "=<", ">=", "=", "<", ">", "≤", "≥"))


class Cell(NamedTuple):
    """A value, and where the user put it."""

    value: Value
    place: Place


@dataclass(frozen=True)
class Pairs:
    """The labels that have one figure to their right, such as ``Discount rate | 8%``."""

    budgets: Sequence[Cell] = ()
    rates: Sequence[Cell] = ()


def edge_rows(count: int, start: int = 0) -> Iterable[int]:
    """The first and the last rows, from ``start`` on."""
    top = min(start + _EDGE_ROWS, count)
    return [*range(start, top), *range(max(top, count - _EDGE_ROWS), count)]


def take_pairs(grid: Grid) -> tuple[Grid, Pairs]:
    """The grid without its pairs, wherever they stand: above, under or beside the table."""
    budgets: list[Cell] = []
    rates: list[Cell] = []
    changed = {}
    for at in edge_rows(len(grid.rows)):
        row = grid.rows[at]
        filled = [position for position, cell in enumerate(row[:200]) if cell is not None]
        if len(filled) < 2 or not (pair := _pair(row, filled[-3:])):
            continue
        label, figure = pair
        cell = Cell(row[figure], Place(grid.name, grid.top + at, grid.left + figure))
        (budgets if words.names_funds(shown(row[label])) else rates).append(cell)
        changed[at] = row[:label]
    if changed:
        grid = replace(grid, rows=[changed.get(at, row) for at, row in enumerate(grid.rows)])
    return grid, Pairs(budgets, rates)


def _pair(row: Sequence[Value], last: list[int]) -> tuple[int, int] | None:
    """A label with nothing on its left, then a figure, then at most a remark."""
    for label, figure, *rest in (last[-2:], last):
        text = row[label]
        if not isinstance(text, str) or len(text) > _LONGEST_LABEL or text[-1:].isdigit():
            continue
        alone = label == 0 or is_blank(row[label - 1])
        ends = is_figure(row[figure]) and not any(is_figure(row[at]) for at in rest)
        if alone and ends and (words.names_funds(text) or words.names_discount_rate(text)):
            return label, figure
    return None


def label_of(row: Sequence[Value]) -> str:
    """The text that a row starts with, if it is short."""
    first = next((cell for cell in row if not is_blank(cell)), None)
    return shown(first) if isinstance(first, str) and len(first) <= _LONGEST_LABEL else ""


def is_signs(row: Sequence[Value]) -> bool:
    """Whether a row has only the ``<=`` that a Solver model puts between use and budget."""
    return label_of(row) in _SIGNS and all(is_blank(c) or shown(c) in _SIGNS for c in row)
