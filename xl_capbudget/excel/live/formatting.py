"""The look of a page on a live sheet. All the cells that share a setting get it in one call."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from xl_capbudget.excel.live.application import put_back
from xl_capbudget.excel.live.cells import App, Sheet
from xl_capbudget.excel.live.native import native
from xl_capbudget.excel.live.unions import Unions, joined
from xl_capbudget.excel.log import dispensable
from xl_capbudget.excel.safe_xlwings import xlwings
from xl_capbudget.sheets.page import FONT, LONGEST_HINT, LONGEST_TITLE, Area, Highlight, Page, Style

_PLAIN = Style()
_MOST_SIZED_ROWS = 30
"""A wrapped table with more rows than this has their heights fitted by Excel, in one call."""
_IN_ANY_LANGUAGE = re.compile(r"""(?:\$?[A-Z]{1,3}\$?\d++|"[^"]*"|[\d<>=])+""")
"""A formula with no function, list or decimal mark."""
_OF_FONT = {"size": "size", "bold": "bold", "italic": "italic", "colour": "color"}
_OF_CELLS = {
    "fill": "color",
    "align": "horizontal_alignment",
    "vertical": "vertical_alignment",
    "wrap": "wrap_text",
}
"""With ``_OF_FONT``, what xlwings calls each field of ``Style``."""


def arrange_view(app: App, sheet: Sheet, page: Page) -> None:
    """Show the active sheet from its top, with its panes frozen."""
    sheet.range("A1").select()
    native(sheet).arrange_window(app, page.frozen_rows, page.frozen_columns, page.gridlines)


def format_sheet(sheet: Sheet, page: Page, separator: str | None) -> None:
    """Give a cleared sheet the page's look. A step that fails is logged, and the rest go on.

    ``separator`` is the ``union_separator``.
    """
    platform, cells = native(sheet), Unions(sheet, separator)
    _style_cells(cells, page)
    _size_cells(cells, page)
    for address, across in cells.by_look(_merges(page)):
        with dispensable():
            platform.merge(cells[address], across)
    if page.filtered:
        with dispensable():
            platform.add_filter(cells[page.filtered.address])
    for prompt in page.prompts:
        with dispensable():
            title, hint = prompt.title[:LONGEST_TITLE], prompt.hint[:LONGEST_HINT]
            platform.add_prompt(cells[prompt.area.address], title, hint, prompt.choices)
    if page.tab_colour:
        with dispensable():
            platform.set_tab_colour(sheet, xlwings.utils.hex_to_rgb(page.tab_colour))


def add_highlights(sheet: Sheet, page: Page) -> None:
    """Give the active sheet its conditional formats, which Excel reads from the active cell."""
    for highlight in reversed(page.highlights):  # each takes priority over those before it
        with dispensable():
            formula = _local_formula(sheet, page, highlight)
            cells = sheet.range(highlight.area.address)
            cells.select()
            native(sheet).add_highlight(cells, formula, highlight.fill, highlight.colour)


def _style_cells(cells: Unions, page: Page) -> None:
    font: Callable[[str], Any] = cache(lambda address: cells[address].font)
    with dispensable():
        font(page.extent.address).set(name=FONT, size=_PLAIN.size)
        cells[page.extent.address].vertical_alignment = _PLAIN.vertical
    for target, names in ((font, _OF_FONT), (cells.__getitem__, _OF_CELLS)):
        for field, name in names.items():
            for address, look in cells.by_look(_unusual(page, field)):
                with dispensable():
                    setattr(target(address), name, f"#{look}" if name == "color" else look)
    for address, code in cells.by_look(_unusual(page, "number_format")):
        with dispensable():
            native(cells[address]).set_number_format(cells[address], code)
    lined = _unusual(page, "underline_colour")
    tall = [(area, colour) for area, colour in lined if area.bottom > area.top]
    for side, areas in (("edge_bottom", lined), ("inside_horizontal", tall)):
        for address, colour in cells.by_look(areas):
            with dispensable():
                line = cells[address].borders[side]
                line.color, line.weight = f"#{colour}", "thin"


def _unusual(page: Page, field: str) -> list[tuple[Area, Any]]:
    """The areas in which a field of ``Style`` is not at its default, each with its value."""
    columns = (
        (Area(block.top, column, block.area.bottom, column), getattr(style, field))
        for block in page.blocks
        if block.rows
        for column, style in enumerate(block.styles, block.left)
    )
    return [(area, look) for area, look in joined(columns) if look != getattr(_PLAIN, field)]


def _size_cells(cells: Unions, page: Page) -> None:
    widths = ((Area(1, at, 1, at), width) for at, width in enumerate(page.widths, 1))
    for address, width in cells.by_look(joined(widths)):
        with dispensable():
            cells[address].column_width = width
    tables = [
        block.area
        for block in page.blocks
        if len(block.rows) > _MOST_SIZED_ROWS and any(style.wrap for style in block.styles)
    ]
    fitted = {row for area in tables for row in range(area.top, area.bottom + 1)}
    fitted -= {area.top for area in page.merged}  # Excel does not fit a row to a merged cell
    for area in tables:
        with dispensable():
            cells[area.address].rows.autofit()
    heights = ((Area(row, 1, row, 1), h) for row, h in page.heights.items() if row not in fitted)
    for address, height in cells.by_look(joined(heights)):
        with dispensable():
            cells[address].row_height = height


def _merges(page: Page) -> list[tuple[Area, bool]]:
    """Each area to merge, and whether row by row."""
    rows = joined(
        (area, (area.left, area.right)) for area in page.merged if area.top == area.bottom
    )
    return [
        *((area, True) for area, _ in rows),
        *((area, False) for area in page.merged if area.top < area.bottom),
    ]


def _local_formula(sheet: Sheet, page: Page, highlight: Highlight) -> str:
    """Excel reads a conditional format in the user's language, into which a cell translates."""
    if _IN_ANY_LANGUAGE.fullmatch(highlight.formula):
        return f"={highlight.formula}"
    spare = sheet.range(f"A{max(page.extent.bottom, highlight.area.bottom) + 1}")
    try:
        native(sheet).enter(spare, [[f"={highlight.formula}"]], formulas=True)
        return native(sheet).local_formula(spare)
    finally:
        put_back(spare.clear)
