"""Pages drawn into a live workbook. All values go in first, so that no cosmetic step can lose them.

No sheet, row or column is deleted or moved, so users' formulas that point at results keep working.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from math import isfinite

from xl_capbudget.errors import OutputError
from xl_capbudget.excel.live.cells import App, Book, Entry, Sheet, bands
from xl_capbudget.excel.live.charts import add_chart, remove_charts
from xl_capbudget.excel.live.formatting import add_highlights, arrange_view, format_sheet
from xl_capbudget.excel.live.native import native
from xl_capbudget.excel.live.unions import union_separator
from xl_capbudget.excel.log import dispensable, log_failure, log_path
from xl_capbudget.excel.ribbon.session import a1_references, active_book, changed
from xl_capbudget.sheets.page import (
    MARKER,
    Area,
    Block,
    Content,
    Formula,
    Link,
    Page,
    marker_formula,
    marks_as_result,
    sheet_reference,
    text_literal,
    with_free_names,
)
from xl_capbudget.sheets.report.outdated import outdated_page

_LONGEST_TEXT = 8_000
"""Excel refuses a whole block that holds a text of over about 8,200 characters."""
_LONGEST_LITERAL = 255


def result_sheets(book: Book) -> dict[str, Sheet]:
    """The sheets that ``MARKER`` shows to be results, by name."""
    sheets = {}
    for sheet in book.sheets:
        markers = [name for name in sheet.names if name.name.endswith(f"!{MARKER}")]
        if markers and marks_as_result(markers[0].refers_to, name := sheet.name):
            sheets[name] = book.sheets[name]  # on a Mac, one found by position can shift
    return sheets


def require_unprotected(book: Book, results: dict[str, Sheet]) -> None:
    """Refuse a workbook that results cannot be written into."""
    platform = native(book)
    if platform.structure_is_protected(book):
        raise OutputError(
            "This workbook's structure is protected, so result sheets cannot be added. "
            "Turn off Review > Protect Workbook, then try again."
        )
    if locked := [name for name, sheet in results.items() if platform.sheet_is_protected(sheet)]:
        raise OutputError(
            f"These result sheets are protected, so they cannot be refreshed: {', '.join(locked)}. "
            "Choose Review > Unprotect Sheet on each, then try again."
        )


def draw(book: Book, pages: Sequence[Page], *, empty_the_rest: bool = False) -> None:
    """Add or refresh the pages' sheets, and show the first.

    With ``empty_the_rest``, other result sheets keep nothing but a note, so none is out of date.
    """
    app, platform, results = book.app, native(book), result_sheets(book)
    require_unprotected(book, results)
    users = [name for name in platform.sheet_names(book) if name not in results]
    unused = {name.casefold(): sheet for name, sheet in results.items()}
    with _quiet(app):
        drawn: list[tuple[Sheet, Page, bool]] = []
        # Every sheet first: a formula that names a missing one opens a dialog.
        for page in with_free_names(pages, users):
            sheet, before = unused.pop(page.name.casefold(), None), drawn[-1][0] if drawn else None
            drawn.append((sheet or _add_sheet(book, page, before), page, sheet is None))
        if empty_the_rest:
            drawn += [(sheet, _left_over(sheet), False) for sheet in unused.values()]
        for sheet, page, is_new in drawn:
            if not is_new:
                _clear(sheet)
            _write_values(sheet, page)
        separator = union_separator(drawn[0][0])
        unfinished = [
            page.name
            for sheet, page, is_new in drawn
            if not _finish(app, sheet, page, is_new, separator)
        ]
        with dispensable():
            platform.show(drawn[0][0])
    if unfinished:
        raise OutputError(
            f"The figures are in place, but Excel refused a formula or a chart on: "
            f"{', '.join(unfinished)}. Those sheets may not recalculate. See {log_path()}"
        )


def draw_in_new_workbook(app: App, pages: Sequence[Page]) -> None:
    """Draw into a workbook of their own. A new, untouched one that is on screen will do."""
    book = active_book(app)
    if book is None or not _is_untouched(book):
        book = app.books.add()
    blanks = [sheet.name for sheet in book.sheets]
    draw(book, pages)
    for name in blanks:
        with dispensable():
            book.sheets[name].delete()


def _is_untouched(book: Book) -> bool:
    """A workbook that has never been saved has no extension."""
    return "." not in book.name and all(
        sheet.used_range.address == "$A$1" and not sheet.range("A1").formula and not sheet.shapes
        for sheet in book.sheets
    )


@contextmanager
def _quiet(app: App) -> Iterator[None]:
    """No flicker, no dialog, no macro of the user's, and no recalculation until the end."""
    settings = {"screen_updating": False, "enable_events": False, "display_alerts": False}
    with changed(app, **settings, calculation="manual"), a1_references(app):
        yield


def _add_sheet(book: Book, page: Page, after: Sheet | None) -> Sheet:
    sheet = native(book).add_sheet(book, page.name, after)
    if page.result:
        book.names.add(f"{sheet_reference(page.name)}!{MARKER}", f"={marker_formula(page.name)}")
    return sheet


def _left_over(sheet: Sheet) -> Page:
    return replace(outdated_page(sheet.name), hidden=not _is_visible(sheet))


def _is_visible(sheet: Sheet) -> bool:
    """Windows says -1 for visible, 0 for hidden and 2 for very hidden."""
    return sheet.visible in (True, -1)


def _clear(sheet: Sheet) -> None:
    native(sheet).remove_filter(sheet)  # or else only the rows on show would be cleared
    used = sheet.used_range
    sheet.cells.clear()
    with dispensable():
        used.rows.hidden = False
        used.rows.autofit()
    with dispensable():
        remove_charts(sheet)


def _write_values(sheet: Sheet, page: Page) -> None:
    whole = page.extent
    rows: list[list[Entry]] = [[""] * whole.right for _ in range(whole.bottom)]
    for block in page.blocks:
        for at, row in enumerate(block.rows, block.top - 1):
            rows[at][block.left - 1 : block.left - 1 + len(row)] = map(_constant, row)
    _enter(sheet, whole, rows, formulas=False)


def _enter(sheet: Sheet, area: Area, rows: list[list[Entry]], *, formulas: bool) -> None:
    for band in bands(area):
        part = rows[band.top - area.top : band.bottom - area.top + 1]
        native(sheet).enter(sheet.range(band.address), part, formulas)


def _finish(app: App, sheet: Sheet, page: Page, is_new: bool, separator: str | None) -> bool:
    """Add all but the values, and return whether every formula and chart went in."""
    platform, whole = native(sheet), True

    @contextmanager
    def wanted() -> Iterator[None]:
        nonlocal whole
        try:
            yield
        except Exception as error:
            log_failure(error)
            whole = False

    live = [block for block in page.blocks if _has_formulas(block)]
    for block in live:  # before the formats, because a cell formatted as text takes no formula
        with wanted():
            padded = ([*row, *[None] * (len(block.styles) - len(row))] for row in block.rows)
            _enter(sheet, block.area, [list(map(_entry, row)) for row in padded], formulas=True)
    if live:
        with dispensable():
            platform.calculate(sheet)
    with dispensable():
        if _is_visible(sheet) == page.hidden:
            sheet.visible = not page.hidden
    if page.hidden:
        return whole
    format_sheet(sheet, page, separator)
    with dispensable():
        platform.show(sheet)
        add_highlights(sheet, page)
    for number, chart in enumerate(page.charts, 1):
        with dispensable():  # a new chart may help itself to the cells around the active one
            sheet.range(f"A{page.extent.bottom + 2}").select()
        with wanted():
            add_chart(sheet, page, chart, number)
    with dispensable():
        arrange_view(app, sheet, page)
    if page.printed:
        with dispensable():
            sheet.page_setup.print_area = page.printed.absolute
    if is_new:  # each setting is slow, and a user's own set-up should last
        with dispensable():
            titles = f"$1:${page.frozen_rows}" if page.frozen_rows else ""
            platform.set_up_printing(sheet, page.landscape, titles)
    return whole


def _has_formulas(block: Block) -> bool:
    return any(isinstance(cell, Formula | Link) for row in block.rows for cell in row)


def _constant(content: Content) -> Entry:
    """Excel takes a text as if it were typed in, so only an apostrophe keeps it text."""
    if isinstance(content, Formula):
        content = content.value
    elif isinstance(content, Link):
        content = content.text
    if isinstance(content, str):
        shown = content if len(content) <= _LONGEST_TEXT else f"{content[:_LONGEST_TEXT]}…"
        return f"'{shown}" if shown else ""
    if isinstance(content, bool | datetime):
        return content
    return float(content) if content is not None and isfinite(content) else ""


def _entry(content: Content) -> Entry:
    """A link is a formula, which goes in with its block, where a hyperlink would take a call."""
    if isinstance(content, Link) and len(content.text) <= _LONGEST_LITERAL:
        target = f"#{sheet_reference(content.sheet)}!{content.cell}"
        return f"=HYPERLINK({text_literal(target)},{text_literal(content.text)})"
    return content.text if isinstance(content, Formula) else _constant(content)
