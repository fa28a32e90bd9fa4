import openpyxl

from tests.books import capbudget


def test_every_path_warns_of_a_plan_that_leans_on_carry_forward(tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("Project,2027,2028,NPV\nA,10,60,5\nBudget,50,50\n")
    ran = capbudget("solve", plan, "--json", "--no-sensitivity")
    (warning,) = ran.json["warnings"]
    assert "Carry forward" in warning and warning in ran.err
    summary = openpyxl.load_workbook(tmp_path / "plan.results.xlsx")["Summary"]
    assert warning in (cell for row in summary.values for cell in row)
    assert capbudget("batch", plan, "--workers", 1, "--json").json["runs"][0]["warnings"] == [
        warning
    ]
    assert capbudget("solve", plan, "--json", "--carry-forward").json["warnings"] == []
