"""``Native`` for Excel on Windows, through COM."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import pythoncom
import pywintypes
import win32api
import win32gui
import win32process

from xl_capbudget.excel.live.cells import App, Book, Cells, Entry, LiveChart, Sheet, as_rows, plain
from xl_capbudget.excel.safe_xlwings import xlwings
from xl_capbudget.sheets.grid import Value
from xl_capbudget.sheets.page import FOOTER

_US_ENGLISH = 1033
_ESCAPE_KEY = 0x1B
_KEY_IS_DOWN = 0x8000
_LIST_RULE = (
    xlwings.constants.DVType.xlValidateList,
    xlwings.constants.DVAlertStyle.xlValidAlertStop,
    xlwings.constants.FormatConditionOperator.xlBetween,
)


def app_with_window(handle: int) -> App:
    """The Excel that owns a window. Nothing is asked of it until it is used."""
    return xlwings.App(impl=xlwings._xlwindows.App(xl=handle))


def _in_english(target: Any, member: str, kind: int, *arguments: object) -> object:
    """Call as VBA does. pywin32 names the user's locale, in which ``0.00`` may mean thousands."""
    dispatch = target._oleobj_
    wants_result = kind == pythoncom.DISPATCH_METHOD
    number = dispatch.GetIDsOfNames(0, member)
    return dispatch.Invoke(number, _US_ENGLISH, kind, wants_result, *arguments)


class Windows:
    """See ``Native`` for what each method does."""

    may_overlook_merges = False

    def cells(self, sheet: Sheet, address: str) -> Cells:
        return sheet.range(address)

    def values(self, cells: Cells) -> list[list[Value]]:
        """``Value`` knows dates but rounds currency to four places; ``Value2`` does neither."""
        exact = as_rows(cells.api.Value2)
        try:
            typed = as_rows(cells.raw_value)
        except (pywintypes.com_error, OverflowError, ValueError):
            typed = exact  # some number is too large for the date or currency format of its cell
        return [
            [
                plain(date if isinstance(date, datetime) else value)
                for value, date in zip(*rows, strict=True)
            ]
            for rows in zip(exact, typed, strict=True)
        ]

    def enter(self, cells: Cells, rows: Sequence[Sequence[Entry]], formulas: bool) -> None:
        """pywin32 would shift a date that has no time zone from local time to UTC."""
        data = [
            [e.replace(tzinfo=UTC) if isinstance(e, datetime) else e for e in row] for row in rows
        ]
        setattr(cells.api, "Formula" if formulas else "Value", data)

    def evaluate(self, sheet: Sheet, formula: str) -> object:
        return _in_english(sheet.api, "Evaluate", pythoncom.DISPATCH_METHOD, formula)

    def sheet_names(self, book: Book) -> list[str]:
        return [tab.Name for tab in book.api.Sheets]

    def add_sheet(self, book: Book, name: str, after: Sheet | None) -> Sheet:
        """Without ``Count``, Excel adds as many sheets as are selected."""
        tabs = book.api.Sheets
        tabs.Add(Before=None, After=after.api if after else tabs(tabs.Count), Count=1).Name = name
        return book.sheets[name]

    def structure_is_protected(self, book: Book) -> bool:
        return bool(book.api.ProtectStructure)

    def sheet_is_protected(self, sheet: Sheet) -> bool:
        return bool(sheet.api.ProtectContents or sheet.api.ProtectDrawingObjects)

    def use_a1(self, app: App, a1: bool) -> bool:
        styles = xlwings.constants.ReferenceStyle
        was_a1 = app.api.ReferenceStyle == styles.xlA1
        if was_a1 != a1:
            app.api.ReferenceStyle = styles.xlA1 if a1 else styles.xlR1C1
        return was_a1

    def show(self, sheet: Sheet) -> None:
        sheet.book.api.Activate()
        sheet.api.Select()

    def calculate(self, sheet: Sheet) -> None:
        sheet.api.Calculate()

    def remove_filter(self, sheet: Sheet) -> None:
        if sheet.api.AutoFilterMode:
            sheet.api.AutoFilterMode = False

    def add_filter(self, cells: Cells) -> None:
        cells.api.AutoFilter(Field=1)

    def merge(self, cells: Cells, across: bool) -> None:
        cells.api.Merge(across)

    def set_number_format(self, cells: Cells, number_format: str) -> None:
        _in_english(cells.api, "NumberFormat", pythoncom.DISPATCH_PROPERTYPUT, number_format)

    def local_formula(self, cell: Cells) -> str:
        return cell.api.FormulaLocal

    def add_prompt(self, cells: Cells, title: str, hint: str, choices: Sequence[str]) -> None:
        validation = cells.api.Validation
        if choices:
            rule = (*_LIST_RULE, ",".join(choices))
            _in_english(validation, "Add", pythoncom.DISPATCH_METHOD, *rule)
        else:
            validation.Add(Type=xlwings.constants.DVType.xlValidateInputOnly)
        validation.ShowError = False
        validation.InputTitle = title
        validation.InputMessage = hint

    def arrange_window(self, app: App, rows: int, columns: int, gridlines: bool) -> None:
        window = app.api.ActiveWindow
        window.DisplayGridlines = gridlines
        window.FreezePanes = False
        window.ScrollRow = window.ScrollColumn = 1
        window.SplitRow, window.SplitColumn = rows, columns
        if rows or columns:
            window.FreezePanes = True

    def set_tab_colour(self, sheet: Sheet, colour: tuple[int, int, int]) -> None:
        sheet.api.Tab.Color = xlwings.utils.rgb_to_int(colour)

    def set_up_printing(self, sheet: Sheet, landscape: bool, title_rows: str) -> None:
        """Each setting waits for the printer's driver, unless that is put off until the last.

        The footers are not put off, because Excel can then garble their codes.
        """
        excel, setup = sheet.api.Application, sheet.api.PageSetup
        turned = xlwings.constants.PageOrientation
        excel.PrintCommunication = False
        try:
            setup.Orientation = turned.xlLandscape if landscape else turned.xlPortrait
            setup.Zoom = False
            setup.FitToPagesWide, setup.FitToPagesTall = 1, False
            setup.PrintTitleRows = title_rows
        finally:
            excel.PrintCommunication = True
        setup.LeftFooter, setup.RightFooter = FOOTER

    def add_series(self, chart: LiveChart, values: Cells, categories: Cells) -> None:
        series = chart.api[1].SeriesCollection().NewSeries()
        series.Values, series.XValues = values.api, categories.api

    def keep_labels_low(self, chart: LiveChart) -> None:
        chart.category_axis.api.TickLabelPosition = xlwings.constants.Constants.xlLow

    def escape_is_down(self) -> bool:
        return bool(win32api.GetAsyncKeyState(_ESCAPE_KEY) & _KEY_IS_DOWN)

    def is_in_front(self, app: App) -> bool:
        _, process = win32process.GetWindowThreadProcessId(win32gui.GetForegroundWindow())
        return process == app.pid
