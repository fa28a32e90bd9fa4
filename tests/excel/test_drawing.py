import pytest

from tests.excel.fake_parts import Com
from tests.excel.plans import small_plan
from tests.excel.workbooks import live_book, open_rows
from xl_capbudget.excel import ribbon
from xl_capbudget.excel.live import drawing
from xl_capbudget.sheets.page import Block, Page, Style


def test_a_solve_of_the_example_takes_few_calls(excel, monkeypatch):
    monkeypatch.setattr("xl_capbudget.solver.deadline._POLL_SECONDS", 1e9)  # progress goes by time
    excel.Workbooks.Add()
    ribbon.open_example()
    for _ in ("first", "again"):
        Com.calls = 0
        ribbon.solve()
        assert 500 < Com.calls < 2_700 and not excel.messages


@pytest.mark.parametrize(("separator", "most_calls"), [(",", 150), (";", 150), ("|", 1_000)])
def test_scattered_cells_are_formatted_in_any_region(excel, separator, most_calls):
    excel.separator, book = separator, open_rows(excel, {"Notes": [["mine"]]})
    rows = range(1, 400, 2)  # more than one address can hold
    page = Page("Bold", [Block(row, 2, [["x"]], [Style(bold=True)]) for row in rows])
    Com.calls = 0
    drawing.draw(live_book(), [page])
    bold = {place for place, look in book["Bold"].looks.items() if look.get("FontBold")}
    assert bold == {(row, 2) for row in rows} and Com.calls < most_calls


def test_printing_is_set_up_once_but_its_area_follows_the_plan(excel):
    book = open_rows(excel, small_plan(6))
    ribbon.solve()
    printing = book["What-if"].printing
    printing.Orientation, last_row = 2, int(printing.PrintArea.rpartition("$")[2])
    book["Projects"].Range("A7:D7").Clear()
    ribbon.solve()
    assert (printing.Orientation, printing.PrintArea) == (2, f"$A$1:$J${last_row - 1}")


def test_the_board_prints_on_one_page_and_the_timeline_is_stacked(excel):
    projects = [["Project", "NPV", "Cost 2027", "Cost 2028", "Max delay"], ["A", 5, 9, 0, 1]]
    book = open_rows(
        excel, {"Projects": projects, "Periods": [["Period", "Funds"], [2027, 0], [2028, 9]]}
    )
    ribbon.solve()
    assert book["Board"].printing.FitToPagesTall == 1 != book["Selection"].printing.FitToPagesTall
    chart = book["Timeline"].charts[0].Chart
    scale = chart.axes[1]
    assert (chart.ChartType, scale.MinimumScale, scale.MaximumScale) == (58, 2027, 2029)


def test_the_summary_watches_our_snapshot_and_not_its_namesake(excel):
    book = open_rows(excel, small_plan() | {"CapBudget snapshot": [["mine"]]})
    ribbon.solve()
    assert "SUM('CapBudget snapshot (CB)'!" in book["Summary"].formulas[4, 1]
