from dataclasses import replace

import xlwings

from tests.needs import ROOT
from xl_capbudget.excel import functions
from xl_capbudget.excel.registry import ACTIONS, FUNCTIONS, FURTHER_TABLES, TABLES
from xl_capbudget.excel.ribbon.help import signature


def function_table():
    rows = (f"| `{signature(function)}` | {function.help} |" for function in FUNCTIONS)
    return "\n".join(["| Function | What it gives |", "|---|---|", *rows])


def argument_table(arguments):
    rows = dict.fromkeys(f"| `{argument.name}` | {argument.help} |" for argument in arguments)
    return "\n".join(["| Argument | Meaning |", "|---|---|", *rows])


def other_arguments():
    own = (function.arguments for function in FUNCTIONS if function.name != "CB_CHECK")
    return [argument for arguments in own for argument in arguments if argument not in TABLES]


def test_the_reference_page_is_the_registry():
    page = (ROOT / "docs" / "functions.md").read_text("utf-8")
    last = replace(FURTHER_TABLES[0], name=f"{FURTHER_TABLES[0].name}` to `{TABLES[-1].name}")
    tables = [*(table for table in TABLES if table not in FURTHER_TABLES), last]
    for table in (function_table(), argument_table(tables), argument_table(other_arguments())):
        assert f"\n{table}\n" in page, f"docs/functions.md should hold:\n{table}"


def test_the_ribbons_page_has_every_button():
    page = (ROOT / "docs" / "excel.md").read_text("utf-8")
    assert [action.label for action in ACTIONS if f"| {action.label} |" not in page] == []


def test_every_help_fits_the_wizard():
    for function in FUNCTIONS:
        assert all(0 < len(part.help) <= 255 for part in (function, *function.arguments))
        optional = [argument.optional for argument in function.arguments]
        assert optional == sorted(optional)


def test_the_functions_are_those_of_the_registry():
    assert {name for name in vars(functions) if name.startswith("CB_")} == {
        f.name for f in FUNCTIONS
    }


def test_a_function_is_described_as_xlwings_would_describe_it(windows):
    theirs = xlwings.udfs.xlfunc(lambda required, optional=None: None).__xlfunc__
    ours = functions.CB_SOLVE.__xlfunc__
    assert set(ours) == set(theirs) - {"argmap", "category"}  # CallUDF reads neither
    assert [set(argument) for argument in ours["args"][:2]] == list(map(set, theirs["args"]))
