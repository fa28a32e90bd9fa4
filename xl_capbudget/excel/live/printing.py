"""The print set-up of live sheets. Excel puts it to the printer's driver, which can be slow."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from xl_capbudget.excel.live.application import put_back
from xl_capbudget.excel.live.cells import App, Sheet
from xl_capbudget.excel.live.native import native
from xl_capbudget.sheets.page import Page

FOOTER_SECONDS = 3.0
"""After so long, the remaining sheets go without a footer."""


def set_up_printing(app: App, drawn: Sequence[tuple[Sheet, Page, bool]]) -> None:
    """Set up each sheet that is new. An old one keeps the user's set-up, but for its print area.

    All but the footers reach the driver together. Excel can garble a footer that is held back, so
    each of those waits for the driver by itself.
    """
    platform, deadline = native(app), time.monotonic() + FOOTER_SECONDS
    shown = [(sheet, page, is_new) for sheet, page, is_new in drawn if not page.hidden]
    with _printer_on_hold(app):
        for sheet, page, is_new in shown:
            if page.printed:
                sheet.page_setup.print_area = page.printed.absolute
            if is_new:
                titles = f"$1:${page.frozen_rows}" if page.frozen_rows else ""
                platform.set_up_printing(sheet, page, titles)
    for sheet, _, is_new in shown:
        if is_new and time.monotonic() < deadline:
            platform.set_footer(sheet)


@contextmanager
def _printer_on_hold(app: App) -> Iterator[None]:
    hold = partial(native(app).hold_printer, app)
    hold(True)
    try:
        yield
    finally:
        put_back(partial(hold, False))
