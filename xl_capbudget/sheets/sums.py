"""The formulas that mark a row as a total, for ``Grid.sum_rows`` and ``Grid.computed``."""

import re

from xl_capbudget.errors import column_letters

_SUM = re.compile(r"=?\+?(?:SUM\(|SUBTOTAL\(\s*(?:9|109)\s*,)([A-Z\d$:,\s]+)\)", re.IGNORECASE)
_RANGE = re.compile(r"([A-Z]+)(\d+)(?::\1(\d+))?")
_REFERENCE = re.compile(r"(?<![\w.])([A-Z]{1,3})(\d+)(?::([A-Z]{1,3})(\d+))?(?![\w(])")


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
