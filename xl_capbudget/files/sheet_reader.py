"""A stored worksheet as a grid, in one pass."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import column_index_from_string, range_boundaries

from xl_capbudget.errors import Finding
from xl_capbudget.files.limits import Allowance, Extent
from xl_capbudget.files.markup import DamagedError, Document, child, is_true
from xl_capbudget.files.prefilter import count_rows, count_values, narrowed, skim, skim_within
from xl_capbudget.files.values import Values
from xl_capbudget.files.workbook import Sheet, Workbook
from xl_capbudget.sheets.grid import MAX_CELLS, MAX_PROJECTS, Grid, Unreadable, Value
from xl_capbudget.sheets.page import Area
from xl_capbudget.sheets.schema import PROJECTS, input_sheet
from xl_capbudget.sheets.sums import sums_own_column
from xl_capbudget.sheets.tables.size import check_project_count

_SMALLEST_CELL = len("<c><v>1</v></c>")
_SCRIPT_CALC_ID = "124519"  # what XlsxWriter and openpyxl put for the version that last calculated
_QUICKLY_READ_BYTES = 30_000_000
_PREVIEWED_COLUMNS = 8
_MANUAL_CALCULATION = Finding(
    "This workbook was saved with calculation set to manual, so the formulas in its inputs may be "
    "out of date. If so, open it, press F9 and save it."
)


def read_sheet(workbook: Workbook, sheet: Sheet, values: Values, allowance: Allowance) -> Grid:
    """The values of a sheet, from its first row that has any to its last."""
    package = workbook.package
    if skimmed := skim_within(package.chunks(sheet.part), _QUICKLY_READ_BYTES):
        return _parse(workbook, sheet, skimmed, values, allowance)
    if package.size(sheet.part) > _SMALLEST_CELL * (MAX_CELLS - allowance.cells):
        allowance.expect_cells(sheet.name, count_values(package.chunks(sheet.part)))
    if input_sheet(sheet.name) is PROJECTS:
        _preview_projects(workbook, sheet)
    return _parse(workbook, sheet, skim(package.chunks(sheet.part)), values, allowance)


def _preview_projects(workbook: Workbook, sheet: Sheet) -> None:
    """A wide sheet takes long to parse, and its first columns can show that it is too long."""
    package, allowance = workbook.package, Allowance()
    if count_rows(package.chunks(sheet.part)) > MAX_PROJECTS + 1:
        chunks = skim(narrowed(package.chunks(sheet.part), _PREVIEWED_COLUMNS))
        preview = _parse(workbook, sheet, chunks, Values(workbook, allowance), allowance)
        check_project_count(preview, _PREVIEWED_COLUMNS)


def _parse(
    workbook: Workbook, sheet: Sheet, chunks: Iterable[bytes], values: Values, allowance: Allowance
) -> Grid:
    document = Document(allowance.metered(chunks))
    rows: dict[int, list[Value]] = {}
    extent, formulas, hidden, number = Extent(sheet.name), _Formulas(), set(), 0
    for row in document.records("sheetData"):
        number = int(row.get("r") or number + 1)
        cells, calculated = _read_row(row, number, values, formulas)
        allowance.spend_cells(sheet.name, max(len(cells), calculated))
        if cells:
            if number in rows or number < 1:
                raise DamagedError(f"row {number} of {sheet.name} is out of place")
            extent.add_row(number, len(cells))
            rows[number] = cells
            if is_true(row.get("hidden")) or row.get("ht") == "0":
                hidden.add(number)
    if _was_written_by_script(workbook):
        for number, column in formulas.placeholders:
            rows[number][column - 1] = Unreadable()
    manual = child(workbook.root, "calcPr").get("calcMode") == "manual"
    top, bottom = min(rows, default=1), max(rows, default=0)
    return Grid(
        sheet.name,
        [rows.get(number, ()) for number in range(top, bottom + 1)],
        top,
        hidden_rows=frozenset(hidden),
        sum_rows=frozenset((*formulas.sum_rows, *_table_totals(workbook, sheet))),
        merged=[_area(merge.attrib["ref"]) for merge in child(document.root, "mergeCells")],
        notes=[_MANUAL_CALCULATION] if manual and formulas.present else [],
    )


class _Formulas:
    """What a sheet's formulas tell about it."""

    def __init__(self) -> None:
        self.present = False
        self.sum_rows: set[int] = set()
        self.placeholders: list[tuple[int, int]] = []
        """Every formula with a saved value, if all of those values are 0."""
        self._calculated = False
        self._shared_sums: set[str] = set()

    def add(self, formula: Element, value: Value, row: int, column: int) -> None:
        self.present = True
        shared, text = formula.get("si"), formula.text
        is_sum = sums_own_column(text, row, column) if text else shared in self._shared_sums
        if is_sum:
            self.sum_rows.add(row)
            if shared is not None:
                self._shared_sums.add(shared)
        if value == 0 and not self._calculated:
            self.placeholders.append((row, column))
        elif value != Unreadable():
            self._calculated = True
            self.placeholders.clear()


def _read_row(
    row: Element, number: int, values: Values, formulas: _Formulas
) -> tuple[list[Value], int]:
    """A row up to its last value, and how many formulas it has, which may all show nothing."""
    cells: list[Value] = []
    column = calculated = 0
    for cell in row:
        address = cell.get("r")
        column = column_index_from_string(address.rstrip("0123456789")) if address else column + 1
        value, formula = values.read(cell)
        if formula is not None:
            formulas.add(formula, value, number, column)
            calculated += 1
        if value is None:
            continue
        if column <= len(cells):
            raise DamagedError(f"cell {address} is out of place")
        if gap := column - 1 - len(cells):
            cells += [None] * gap
        cells.append(value)
    return cells, calculated


def _was_written_by_script(workbook: Workbook) -> bool:
    """Such a file awaits its first calculation, and XlsxWriter stores 0 for each formula."""
    calculation = child(workbook.root, "calcPr")
    awaited = is_true(calculation.get("fullCalcOnLoad"))
    return awaited and calculation.get("calcId") == _SCRIPT_CALC_ID


def _table_totals(workbook: Workbook, sheet: Sheet) -> Iterator[int]:
    for link in workbook.package.relationships(sheet.part):
        if link.kind == "table":
            table = workbook.package.tree(link.part)
            if table.get("totalsRowCount", "0") != "0":
                yield _area(table.attrib["ref"]).bottom


def _area(address: str) -> Area:
    left, top, right, bottom = range_boundaries(address)
    return Area(top or 1, left or 1, bottom or 1_048_576, right or 16_384)
