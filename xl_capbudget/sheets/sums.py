"""What a formula tells about its cell, for ``Grid.sum_rows``, ``computed`` and ``fed_back``."""

import re
from collections.abc import Sequence
from dataclasses import replace

from xl_capbudget.errors import column_letters
from xl_capbudget.sheets.grid import Grid

_SUM = re.compile(r"=?\+?(?:SUM\(|SUBTOTAL\(\s*(?:9|109)\s*,)([A-Z\d$:,\s]+)\)", re.IGNORECASE)
_RANGE = re.compile(r"([A-Z]+)(\d+)(?::\1(\d+))?")
_REFERENCE = re.compile(r"(?<![\w.])([A-Z]{1,3})(\d+)(?::([A-Z]{1,3})(\d+))?(?![\w(])")
_ON_SUMMARY = re.compile(r"\bSummary(?: \(CB[ \d]*\))?'?!\$?(?:A\$?\d*:|A\$?4\b|\d)", re.IGNORECASE)


def may_read_notice(formula: str) -> bool:
    """Whether a formula may take in Summary!A4, which says whether the inputs have changed."""
    return "!" in formula and bool(_ON_SUMMARY.search(formula))


def sums_own_column(formula: str, row: int, column: int) -> bool:
    """Whether a formula is nothing but a sum of cells above or below its own."""
    call = _SUM.fullmatch(formula.strip())
    if call is None or not re.search("[:,]", call[1]):
        return False
    for argument in call[1].upper().replace("$", "").split(","):
        cells = _RANGE.fullmatch(argument.strip())
        if cells is None or cells[1] != column_letters(column):
            return False
        if int(cells[2]) <= row <= int(cells[3] or cells[2]):
            return False
    return True


def works_on_rows_above(formula: str, row: int, column: int) -> bool:
    """Whether a formula takes several cells of its own column from above, and none of its row.

    A ``SUMPRODUCT`` of columns above counts wherever it stands. A formula that looks at another
    sheet never does: it fetches a figure.
    """
    if "!" in formula:
        return False
    letters, plain = column_letters(column), formula.replace("$", "").upper()
    anywhere = plain.lstrip("=+-").startswith("SUMPRODUCT(")
    taken: set[int] = set()
    for reference in _REFERENCE.finditer(plain):
        left, top, right, bottom = reference.groups()
        first, last = sorted((int(top), int(bottom or top)))
        if first <= row <= last:
            return False
        if last < row and left == (right or left) and (anywhere or left == letters):
            taken |= {first, last}
    return len(taken) > 1


def with_formulas(grid: Grid, formulas: Sequence[Sequence[object]]) -> Grid:
    """A grid that knows what these formulas tell. They start at its own first cell."""
    found = [
        (text, row, column)
        for row, (texts, values) in enumerate(zip(formulas, grid.rows, strict=False), grid.top)
        for column, text in enumerate(texts if values else (), grid.left)
        if isinstance(text, str) and text[:1] == "="
    ]
    return replace(
        grid,
        sum_rows=grid.sum_rows | {each[1] for each in found if sums_own_column(*each)},
        computed=frozenset(each[1:] for each in found if works_on_rows_above(*each)),
        fed_back=frozenset(each[1:] for each in found if may_read_notice(each[0])),
    )
