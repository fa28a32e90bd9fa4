"""Nothing is passed over in silence."""

from dataclasses import replace

import pytest

import xl_capbudget as cb
from tests.books import write_book
from tests.reading.inputs.books import clean
from tests.reading.own_table.tables import figures, grid, offered, read, roles, warnings
from xl_capbudget.analysis.cautions import plan_warnings
from xl_capbudget.reading.reader import read_problem
from xl_capbudget.sheets.sums import works_on_rows_above

ONE_YEAR = {"name": "Projects", "Periods": "Period,Funds\n2027,100"}


def test_a_column_has_an_effect_only_once_something_reads_it():
    book = clean().column("Projects", "Capital staff", 1, 2, 3, 4)
    problem = book.warned("Projects!H1", "looks like a cost")
    assert roles(problem) == {
        **{name: name for name in ("Project", "Name", "NPV", "Cost 2027", "Cost 2028", "Requires")},
        **dict.fromkeys(("Division", "Capital staff")),
    }
    rule = ["Crew", "Capital staff", "Division = Water", 2]
    problem = book.sheet("Rules", ["Rule", "Sum of", "Where", "Max"], rule).read()
    assert None not in roles(problem).values() and not problem.warnings


@pytest.mark.parametrize(
    "header",
    [
        "Spending cap",
        "Tax rate",
        "OpexPerYear",
        "Inflow",
        "Budget",
        "Salvage value",
        "High estimate",
    ],
)
def test_a_column_that_looks_as_if_it_counts_is_warned_of_until_it_is_dismissed(header):
    table = f"Project,Cost,NPV,{header}\nA,5,6,2"
    assert f'D1: Column "{header}" looks like a' in warnings(read(table, **ONE_YEAR))
    assert not read(table, f"{header}=ignore", **ONE_YEAR).warnings


@pytest.mark.parametrize("header", ["Division", "Cost centre", "Internal rate of return", "Ward"])
def test_other_columns_are_only_listed(header):
    problem = read(f"Project,Cost,NPV,{header}\nA,5,6,2", funds=9)
    assert roles(problem)[header] is None and "looks like" not in warnings(problem)


def test_following_the_warnings_gives_the_plan_that_was_meant():
    table = "Project,Cost,NPV,Committed,Predecessor\nA,50,60,No,C\nB,30,-5,Yes,\nC,30,1,,"
    flags = [flag for group in offered(warnings(read(table, **ONE_YEAR))) for flag in group]
    assert flags == ["Committed=Decision", "Predecessor=Requires"]
    assert cb.solve(read(table, *flags, **ONE_YEAR)).selection == {"B": 1, "C": 1}


@pytest.mark.parametrize("header", ["Requires success of", "Depends on the success of"])
def test_a_stage_gate_under_another_name_is_not_taken_for_a_prerequisite(header):
    problem = read(f"Project,Cost,NPV,{header}\nA,50,60,B\nB,30,5,", **ONE_YEAR)
    assert offered(warnings(problem)) == [[f"{header}=Needs success of"]]


def test_sheets_that_are_not_read_are_listed_and_warned_of_by_their_names():
    grids = [replace(sheet, unloaded=["Notes", "Spending limits"]) for sheet in clean().grids()]
    problem = read_problem(grids)
    assert problem.inputs.provenance.unread_sheets == ("Notes", "Spending limits")
    assert [warning.sheet for warning in problem.warnings] == ["Spending limits"]


def test_a_hidden_sheet_that_applies_is_warned_of():
    grids = [replace(sheet, hidden=sheet.name == "Periods") for sheet in clean().grids()]
    (warning,) = read_problem(grids).warnings
    assert warning.sheet == "Periods" and "hidden" in warning.message


def test_limits_and_rates_around_the_table_are_not_passed_over():
    table = "Tax rate,0.3\nProject,2027,Crew,NPV\nA,5,2,6\nB,5,2,6\nBudget,9,3\n\nMax projects,,,1"
    problem = read(table)
    assert problem.projects.ids == ("A", "B")
    assert {warning.cell for warning in problem.warnings} == {"B1", "C5", "A7"}


def test_a_name_is_suggested_for_a_slip_and_not_for_another_thing():
    (fault,) = clean().settings(Tax_rate=0.3).faults()
    assert "Did you mean" not in fault.message
    clean().settings(Discont_rate=0.1).refused("Settings!A2", 'Did you mean "Discount rate"')


@pytest.mark.parametrize(("setting", "warned"), [("", True), ("Carry forward,yes", False)])
def test_a_plan_that_leans_on_the_default_of_carry_forward_says_so(setting, warned):
    table = "Project,2027,2028,NPV\nA,10,60,5"
    problem = read(table, funds=50, Settings=f"Setting,Value\n{setting}")
    assert len(plan_warnings(cb.solve(problem).plan)) == warned
    assert not plan_warnings(cb.evaluate(problem, [0.5]))


@pytest.mark.parametrize(
    ("formula", "computed"),
    [
        ("=SUMPRODUCT(C2:C6,$E2:$E6)", True),
        ("=SUMPRODUCT($B$2:$B$6,$E$2:$E$6)", True),
        ("=C2*E2+C3*E3", True),
        ('=SUMIF(E2:E6,"y",C2:C6)', True),
        ("=AVERAGE(C2:C6)", True),
        ("=C6-C7", True),
        ("=C7*1.03", False),
        ("=B8*$C$1", False),
        ("=RANK(B8,C2:C7)", False),
        ("=SUM(Detail!C2:C6)", False),
        ("=VLOOKUP(1,A1:C3,3)", False),
        ("=LOG10(5)+C2", False),
    ],
)
def test_formulas_that_work_on_the_rows_above(formula, computed):
    assert works_on_rows_above(formula, 8, 3) is computed


def test_a_row_is_skipped_only_if_all_its_money_is_worked_out():
    table = "Project,Cost,NPV\nA,50,60\nB,30,20\nFees,8,3\nMean,40,41"
    sheet = grid("Projects", table, computed=frozenset({(4, 2), (5, 2), (5, 3)}))
    assert list(figures(read(sheet, Periods=ONE_YEAR["Periods"]))) == ["A", "B", "Fees"]


@pytest.mark.parametrize(("last", "kept"), [("Plan,80,80,", False), ("Dam,80,81,", True)])
def test_a_solvers_row_is_known_by_its_values_alone(last, kept):
    table = f"Project,Cost,NPV,Pick\nA,50,60,1\nB,9,9,0\nC,30,20,1\n{last}"
    assert len(read(table, **ONE_YEAR).projects) == 3 + kept


def test_a_required_return_is_offered_as_the_projects_own_rate():
    table = "Project,Required return,Outlay,CF1\nA,10%,50,66\nB,20%,50,66"
    (mapping,) = offered(warnings(read(table, funds=100, rate=0.1)))
    assert read(table, *mapping, funds=100, rate=0.1).npv == pytest.approx([10, 5])


@pytest.mark.parametrize(
    ("rows", "label"),
    [
        ([["Notes"], ["WACC", 0.08]], "WACC"),
        ([["Year", "Max crew"], [2027, 12]], "Max crew"),
        ([["Who", "Phone"], ["Cost office", "ask"], ["Desk", 12]], None),
    ],
)
def test_an_unread_sheet_of_any_name_is_judged_by_its_labels(tmp_path, rows, label):
    said = warnings(cb.read(write_book(tmp_path / "book.xlsx", Sheet2=rows)))
    assert (said.startswith("Sheet2") and f'"{label}"' in said) if label else not said


def test_a_sheet_beside_the_users_own_table_is_judged_likewise():
    problem = read("Project,Cost,NPV\nA,1,1\nB,2,2", funds=5, sheet="Plan", Inputs="Tax rate,0.3")
    assert warnings(problem).count('"Tax rate"') == 1


@pytest.mark.parametrize(("labels", "short"), [("Q1,Q2", True), ("Jan,Feb", True), ("0,1", False)])
def test_a_rate_on_periods_shorter_than_a_year_is_warned_of(labels, short):
    problem = read(f"Project,{labels}\nA,-50,90", funds=60, rate=0.1)
    assert ("shorter than a year" in warnings(problem)) is short


@pytest.mark.parametrize(("header", "doubt"), [("Rank", True), ("Priority score", False)])
def test_maximising_a_rank_is_warned_of(header, doubt):
    table = f"Project,Cost,{header}\nA,50,1\nB,50,2"
    problem = read(table, funds=60, Settings=f"Setting,Value\nMaximise,{header}")
    assert ("If 1 is best" in warnings(problem)) is doubt


def test_a_misfit_is_cited_at_the_users_cell_where_funds_are_an_option():
    table = "Project,Cost 2027,NPV,After\nA,50,30,B\nB,50,20,the vote"
    assert "because of Projects!D3" in warnings(read(table, funds=90, **ONE_YEAR))


def test_an_older_workbooks_own_sheet_of_funding_stays_its_own():
    sheets = ONE_YEAR | {"Funding": "Source,Period,Funds\nBond,2027 to 2030,500"}
    table = "Project,Cost 2027,NPV\nA,150,30"
    problem = read(table, **sheets)
    assert "not read, because of Funding!B2" in warnings(problem)
    assert cb.solve(problem).plan.selection == {}
    with pytest.raises(cb.InputError, match="Funding!B2"):
        read(table, Settings="Setting,Value\nFormat version,2", **sheets)
