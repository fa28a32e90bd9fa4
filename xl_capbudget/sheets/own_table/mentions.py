"""What other sheets, such as Rules, say of the table's columns by the user's names for them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from xl_capbudget.sheets import schema
from xl_capbudget.sheets.grid import Grid, Value
from xl_capbudget.sheets.own_table.amounts import VALUES, Amounts
from xl_capbudget.sheets.own_table.mapping import COST
from xl_capbudget.sheets.tables.header import field_named, find_header
from xl_capbudget.sheets.tables.names import key, split_units


def with_standard_names(grid: Grid, amounts: Amounts) -> Grid:
    """Rules that sum a cost or a value under the user's header, so that they follow its changes."""
    header = (
        find_header(grid, schema.RULES) if schema.input_sheet(grid.name) is schema.RULES else None
    )
    if header is None:
        return grid
    costs = amounts.read_as(COST)
    names = {key(role.title): role.read_as for role in amounts.read_as(*VALUES) if role.stated}
    for role in costs:
        if sum(other.label == role.label or not role.label for other in costs) == 1:
            names[key(role.title)] = f"{COST} {role.label}".strip()
    fields = {h.position: field_named(h.text, schema.RULES.known) for h in header.headings}
    sums = {at for at, field in fields.items() if field and field.name.endswith(" of")}

    def renamed(at: int, cell: Value) -> Value:
        return names.get(key(cell), cell) if at in sums and isinstance(cell, str) else cell

    below = [[renamed(*cell) for cell in enumerate(row)] for row in grid.rows[header.last + 1 :]]
    return replace(grid, rows=[*grid.rows[: header.last + 1], *below])


def mentions(grids: Sequence[Grid]) -> Callable[[str], bool]:
    """A test of whether any sheet that can name a column has these words under its header."""
    texts = []
    for grid in grids:
        sheet = schema.input_sheet(grid.name)
        if (
            sheet is None
            or sheet is schema.COLUMNS
            or sheet.columns[0].name in ("Project", "Period")
        ):
            continue
        header = find_header(grid, sheet)
        rows = grid.rows[header.last + 1 :] if header else ()
        start = header.headings[0].position + 1 if header else 0
        texts += [_words(cell) for row in rows for cell in row[start:] if isinstance(cell, str)]
    said = "|".join(texts)
    return lambda title: bool(said) and _words(split_units(title)[0] or title) in said


def _words(text: str) -> str:
    return " " + re.sub(r"[\W_]+", " ", text.casefold()).strip() + " "
