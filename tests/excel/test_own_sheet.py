"""The ribbon on a planner's own sheet."""

from tests.excel.test_ribbon import beside, texts
from tests.excel.workbooks import open_rows, put
from xl_capbudget.excel import ribbon

BIDS = [
    ["Scheme", "Ask 2027", "Ask 2028", "Gain"],
    ["Kiln", 50, 20, 60],
    ["Dock", 40, 30, 45],
    ["Fleet", 35, 10, 30],
]


def column(sheet, number):
    return [value for (_, at), value in sorted(sheet.values.items()) if at == number]


def test_from_set_up_to_a_plan_and_its_scenarios(excel):
    book = open_rows(excel, {"Last year": BIDS[:2], "Bids": BIDS})
    before = dict(book["Bids"].values)
    ribbon.set_up()
    assert column(book["Columns"], 1) == ["Column", "Scheme", "Ask", "Gain"]
    assert beside(book["Settings"], "Projects sheet") == "Bids"
    assert "again, to add Periods" in str(excel.messages.pop())

    put(book["Columns"], [["Cost"], ["NPV"]], 3, 2)
    ribbon.set_up()
    assert column(book["Periods"], 1) == ["Period", "2027", "2028"]
    put(book["Periods"], [[100], [50]], 2, 2)
    ribbon.solve()
    assert beside(book["Summary"], "Value added") == 105
    assert "Sheets with no effect: Last year." in texts(book["What was read"])
    assert book["Bids"].values == before

    put(book.add("Scenarios"), [["Scenario", "Never"], ["No dock", "Dock"]])
    ribbon.compare_scenarios()
    compared = {value for sheet in excel.books[-1].sheets for value in sheet.values.values()}
    assert {105, 90} <= compared


def test_set_up_fills_in_what_is_sure_and_changes_no_answer(windows):
    rows = [["Project", "Year 0", "Year 1"], ["A", -100, 121], ["B", -50, 66], ["Budget", 120]]
    book = open_rows(windows, {"Sheet1": rows})
    ribbon.set_up()
    assert column(book["Columns"], 2) == ["Read as", "Project", "Cash flow"]
    row = next(at for (at, _), value in book["Settings"].values.items() if value == "Discount rate")
    put(book["Settings"], [[0.21]], row, 2)
    ribbon.solve()
    assert round(beside(book["Summary"], "Value added"), 3) == round(66 / 1.21 - 50, 3)


def test_a_solvers_row_and_a_hidden_sheet_are_told_of(excel):
    rows = [["Project", "Cost", "NPV"], ["A", 50, 60], ["B", 30, 20], ["Picked", 15, 99]]
    book = open_rows(excel, {"Periods": [["Period", "Funds"], [1, 100]], "Projects": rows})
    book["Projects"].formulas |= {(4, 2): "=SUMPRODUCT(B2:B3,F2:F3)", (4, 3): "=C2*F2+C3*F3"}
    book["Periods"].Visible = 0
    ribbon.check_inputs()
    said = " ".join(texts(book["Input check"]))
    assert "worked out from the rows above" in said and "hidden" in said
    assert "Read 2 projects from Projects, over 1 period." in texts(book["What was read"])
