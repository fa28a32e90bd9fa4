"""From a planner's own file to a plan, as the manual walks it and on the outside cases."""

import json
import re
import shlex

import openpyxl
import pytest

import xl_capbudget as cb
from tests.books import capbudget, table, write_book
from tests.needs import ROOT, cases

WALK = (ROOT / "docs" / "start.md").read_text("utf-8")
OWN = [["Scheme", "Ask", "Gain", "Owner"], ["A", 50, 60, "x"], ["B", 40, 45, "y"], ["C", 40, 40]]


def test_the_walk_prints_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"`(\w+\.csv)`[^`]*```csv\n(.*?)```", WALK, re.DOTALL):
        (tmp_path / name).write_text(text)
    steps = re.findall(r"```console\n\$ capbudget (.*?)\n(.*?)```", WALK, re.DOTALL)
    assert len(steps) >= 4
    for command, shown in steps:
        ran = capbudget(*shlex.split(command))
        printed = " ".join((ran.err + ran.out).split())
        for piece in shown.split("..."):
            assert " ".join(piece.split()) in printed, command


def test_a_csv_file_solves_and_its_result_is_a_standard_workbook(tmp_path):
    plan = tmp_path / "budget.csv"
    plan.write_text('Name;Year 0;Year 1\nA;"-1.000,0";1.320\nB;-500,0;605\n')
    ran = capbudget("solve", plan, "--funds", 1200, "--discount-rate", "10%", "--json")
    assert ran.json["value_added"] == pytest.approx(200)
    results = tmp_path / "budget.results.xlsx"
    assert table(results, "Projects", "Project")["A"]["Cost Year 0"] == 1000
    assert table(results, "What was read", "Period")["Year 0"]["Requested"] == 1500
    assert cb.solve(cb.read(results)).value_added == pytest.approx(200)
    assert capbudget("solve", plan, "--funds", 1, "--discount-rate", 0, "--in-place").code == 2


def test_check_prints_each_columns_role_as_json(tmp_path):
    book = write_book(tmp_path / "plan.xlsx", Projects=OWN, Notes=[["Ask Kim"]])
    ran = capbudget("check", book, "--json", "--column", "Ask=Cost", "--column", "Gain=NPV")
    roles = [["Scheme", "Project"], ["Ask", "Cost"], ["Gain", "NPV"], ["Owner", None]]
    columns = [["Projects", *role] for role in roles]
    columns += [["Periods", name, name] for name in ("Period", "Funds")]
    assert ran.json == {
        "projects": 3,
        "periods": [{"period": "2027", "funds": 100, "requested": 130}],
        "columns": [dict(zip(("sheet", "column", "read_as"), c, strict=True)) for c in columns],
        "unread_sheets": ["Notes"],
        "warnings": [],
    }
    options = {"columns": {"Ask": "Cost", "Gain": "NPV"}, "funds": 80, "carry_forward": False}
    assert cb.solve(cb.read(book, sheet="Projects", **options)).selection == {"B": 1, "C": 1}


def test_a_mapping_in_the_workbook_serves_in_place_and_in_a_batch(tmp_path):
    book = write_book(
        tmp_path / "plan.xlsx",
        Projects=[],
        Bids=OWN,
        Old=OWN[:2],
        Columns=[["Column", "Read as"], ["Ask", "Cost"], ["Gain", "NPV"]],
        Settings=[["Setting", "Value"], ["Projects sheet", "Bids"]],
        Scenarios=[["Scenario", "Funds"], ["Lean", 80]],
    )
    before = list(openpyxl.load_workbook(book)["Bids"].values)
    for _ in range(2):
        ran = capbudget("solve", book, "--in-place", "--no-sensitivity", "--json")
        assert ran.json["value_added"] == 105
    assert list(openpyxl.load_workbook(book)["Bids"].values) == before
    runs = capbudget("batch", book, "--workers", 1, "--json").json["runs"]
    assert [run["value_added"] for run in runs] == [105, 85]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--funds", "20,000"], "Type one as 20000"),
        (["--funds", "1m"], '--funds: "1m" is not a number'),
        (["--funds", "5,"], "--funds: "),
        (["--column", "Ask"], "--column: "),
        (["--discount-rate", "8"], "Type 8% if you mean that"),
        (["--sheet", "Bids"], '--sheet: There is no sheet "Bids"'),
    ],
)
def test_a_bad_flag_is_named_and_nothing_is_written(tmp_path, flags, words):
    book = write_book(tmp_path / "plan.xlsx")
    ran = capbudget("solve", book, *flags)
    assert ran.code == 2 and words in ran.err
    assert list(tmp_path.iterdir()) == [book]


def test_the_outside_sheets_give_their_answers(tmp_path):
    folder = cases("own-sheets")
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        flags = [*case.get("flags", ()), "-o", tmp_path / "results.xlsx", "--no-sensitivity"]
        ran = capbudget("solve", folder / name, "--json", *flags)
        if abs(ran.json["value_added"] - case["value_added"]) > 0.01:
            assert all(word in ran.err for word in case["or_a_message_naming"]), name
        else:
            assert sorted(ran.json["selection"]) == case["selection"], name


@pytest.mark.parametrize("name", ["toronto-2022.csv", "saint-paul.csv"])
def test_the_cities_are_counted_exactly(name):
    folder = cases("cities")
    case = json.loads((folder / "expected.json").read_text())[name]
    found = capbudget("check", folder / name, "--json", *case["flags"]).json
    assert found["projects"] == case["projects"]
    requested = {period["period"]: period["requested"] for period in found["periods"]}
    assert requested == pytest.approx(case["requested"], abs=0.01)
