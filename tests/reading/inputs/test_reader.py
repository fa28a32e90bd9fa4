"""Projects, Periods and Settings, and the reader as a whole."""

import random
from datetime import datetime

import numpy as np
import pytest

from tests.model.concentration import Concentration
from tests.needs import cases
from tests.reading.inputs.books import assert_clean, clean
from tests.reading.inputs.full_books import FULL_BOOKS
from xl_capbudget.errors import InputError
from xl_capbudget.files.load import load_grids
from xl_capbudget.model.distributions import HeavyTailed, Skewed
from xl_capbudget.model.inputs import Settings
from xl_capbudget.model.periods import Tier
from xl_capbudget.reading import reader
from xl_capbudget.reading.inputs.base.context import with_features
from xl_capbudget.reading.reader import read_problem
from xl_capbudget.reading.scenarios import read_scenarios
from xl_capbudget.sheets.grid import Unreadable
from xl_capbudget.solver.postsolve.allocation import plan_of


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("Projects!D3", "TBD", "not a number"),
        ("Projects!D3", Unreadable("#DIV/0!"), "#DIV/0!"),
        ("Projects!D3", Unreadable(), "no saved value"),
        ("Projects!D3", datetime(2027, 1, 2), "date"),
        ("Projects!D3", True, "not a number"),
        ("Projects!D3", float("nan"), "not a number"),
        ("Projects!D3", 1e20, "1E+15"),
        ("Projects!C3", None, "no value"),
        ("Projects!A5", "p1 ", "also in row 2"),
        ("Projects!A5", "#REF!", "#REF!"),
        ("Projects!A5", "*", "every project"),
        ("Projects!F3", "P11", 'Did you mean "P1"'),
        ("Periods!B3", "tbc", "not a number"),
        ("Periods!A3", "FY27", "also in row 2"),
        ("Periods!C3", -1, "above -100%"),
        ("Periods!D3", 0.055, "concave"),
        ("Covariance index!B2", -0.1, "from 0%"),
        ("Covariance index!D2", 1.2, "to 100%"),
    ],
)
def test_one_bad_cell_is_one_fault(cell, value, words):
    clean().put(cell, value).refused(cell, words)


def test_every_fault_is_listed_at_once():
    book = clean().put("Projects!D3", "?").put("Projects!F2", "P9").put("Periods!C2", "x")
    book.put("Covariance index!A2", "P7").settings(Gapp=1).sheet(
        "Rules", ["Rule", "Max"], ["A", "x"]
    )
    places = {f"{fault.sheet}!{fault.cell}" for fault in book.faults()}
    assert places == {
        *("Projects!D3", "Projects!F2", "Periods!C2"),
        *("Covariance index!A2", "Settings!A2", "Rules!B2"),
    }


def test_projects_are_checked_even_without_periods():
    book = clean().put("Periods!B1", "Money").put("Projects!D3", "?").put("Projects!A4", "P1")
    assert [fault.cell for fault in book.faults()] == ["A1", "D3", "A4"]


def test_a_flood_of_faults_is_cut_short_and_counted():
    book = clean()
    book["Projects"] += [[f"Q{at}", None, 1, "TBD", 1, f"Z{at}"] for at in range(1000)]
    *listed, rest = book.faults()
    assert (len(listed), rest.cell) == (100, None)
    assert "1,900" in rest.message


def test_decisions_groups_and_own_plan():
    book = clean().column("Projects", "Decision", "Must", " NEVER", "-", "optional")
    book.column("Projects", "Divisible", True, "y", "No").column(
        "Projects", "Your plan", "x", "50%"
    )
    projects = book.column("Projects", "Exclusive group", "A, b", "a", "n/a", "B").read().projects
    assert (projects.must.tolist(), projects.never.tolist()) == ([1, 0, 0, 0], [0, 1, 0, 0])
    assert projects.divisible.tolist() == [True, True, False, False]
    assert projects.groups == {"A": (0, 1), "b": (0, 3)}
    assert projects.own_plan.tolist() == [1, 0.5, 0, 0]
    assert projects.attributes == {"Division": ("Water", "Water", "Roads", "Roads")}


@pytest.mark.parametrize(
    ("title", "value"),
    [("Decision", "no"), ("Divisible", "half"), ("Your plan", 2), ("Max delay", 0.5)],
)
def test_choices_that_are_not_offered(title, value):
    assert [fault.cell for fault in clean().column("Projects", title, value).faults()] == ["H2"]


def with_ids(ids, requires):
    book = clean().put("Projects!F3", None).put("Projects!F2", requires)
    for row, name in enumerate(ids, 3):
        book.put(f"Projects!A{row}", name)
    return book


@pytest.mark.parametrize(
    ("ids", "requires", "needed"),
    [
        ((1, 2.0, "3"), "1,3", [1, 3]),
        ((1, 2, 3), 2.0, [2]),
        ((1, 2, 3), "1; 2\n3,", [1, 2, 3]),
        ((1, 2, 3), "1 and 3", [1, 3]),
        ((1, 2, 3), "1, 2, and 3", [1, 2, 3]),
        ((1, 2, 3), "1 2", [1, 2]),
        ((1, 2, 12), "1 2", [1, 2]),
        ((1, 2, 3), "none", []),
        ((1, 2, 3), 0, []),
        (("007", "1.1", "1.10"), 7, [1]),
        (("007", "1.1", "1.10"), "1.10", [3]),
        (("Roof, east", "New depot", "R and D"), "new depot, Roof, east, R and D", [2, 1, 3]),
        (("=1+1", "@SUM(A1)", "a;b"), "=1+1,@SUM(A1)", [1, 2]),
        (("=1+1", "@SUM(A1)", "a;b"), "a;b", [3]),
    ],
)
def test_lists_of_ids(ids, requires, needed):
    assert with_ids(ids, requires).read().projects.requires == tuple((0, at) for at in needed)


def test_lists_that_can_be_read_two_ways():
    with_ids((1, 2, 3), 1.2).refused("Projects!F2", "semicolons")
    with_ids((1, 200, 3), 1200).refused("Projects!F2", "semicolons")
    with_ids(("A", "B", "A, B"), "A, B").refused("Projects!F2", "one project or several")
    clean().column("Projects", "Exclusive group", 1.2, 2, 2).refused("Projects!H2", "semicolons")


def test_npv_or_contribution():
    book = clean().column("Projects", "Contribution", 7000, "-")
    book.refused("Projects!H2", "both")
    problem = book.put("Projects!C2", None).read()
    assert (problem.contribution[0], problem.npv[1]) == (7000, pytest.approx(410))


def test_periods_must_be_in_order():
    book = clean()
    book["Periods"][1:] = book["Periods"][:0:-1]
    book.refused("Periods!A3", "earliest first")


def test_periods_after_the_last_with_funds():
    book = clean().row("Periods", [2029]).column("Projects", "Cost 2029", 0)
    assert_clean(book.warned("Periods!A4", "no effect"))
    book.put("Projects!H3", 5).refused("Projects!H3", "Periods!B4")
    assert clean().put("Periods!B2", None).warned("Periods!B2", "0").periods.funds[0] == 0


def test_the_other_columns_of_periods():
    book = clean().column("Periods", "Funds SD", 50).column("Periods", "Weight", 0.9, 0.8)
    periods = book.column("Periods", "Max overrun probability", None, "10%").read().periods
    assert (periods.funds_sd.tolist(), periods.weight.tolist()) == ([50, 0], [0.9, 0.8])
    np.testing.assert_equal(periods.max_overrun_probability, [np.nan, 0.1])
    assert np.isnan(book.put("Periods!G2", "-").read().periods.max_overrun_probability[0])
    for value in (0, 0.51):
        assert {fault.cell for fault in book.put("Periods!G2", value).faults()} == {"G2"}
    clean().column("Periods", "Weight", -0.1, 1).refused("Periods!E2", "negative weight")


def test_borrowing_tiers():
    rows = [["Period", "Above", "Rate"], [None, 500, 0.2], ["FY28", 500, 0.15], [2028, 900, 0.3]]
    book = clean().sheet("Borrowing tiers", *rows).settings(Tier_pricing="Whole balance")
    periods = book.read().periods
    assert periods.tiers == (Tier(0, 500, 0.2), Tier(1, 500, 0.15), Tier(1, 900, 0.3))
    assert periods.whole_balance
    book.put("Borrowing tiers!C4", 0.14).refused("Borrowing tiers!C4", "15%")
    book.put("Borrowing tiers!C2", 0.11).refused("Borrowing tiers!C2", "concave")


def test_settings():
    assert clean().read().settings == Settings()
    book = clean().settings(gap="0.1%", TIME_LIMIT="90 s", Analysis_time_limit=5, Weight_total=12)
    book.settings(Shares_outstanding=1000, Debt_rate="8%", New_capital=500, Dividend_tax_rate=0.3)
    book.settings(Curve_period="FY28", Simulation_trials=500, Simulation_seed=0, Carry_forward="N")
    problem = book.settings(Format_version=1, Price_of_risk=None).read()
    assert problem.settings == Settings(0.001, 90, 5, 12, 1000, 0.08, 500, 0.3, 1, 500, 0)
    assert (problem.periods.carry_forward, problem.warnings) == (False, ())


def test_slack_distributions():
    heavy = clean().settings(Slack_distribution="Heavy tailed", Degrees_of_freedom=4)
    assert heavy.read().periods.distribution == HeavyTailed(4)
    assert clean().settings(Slack_distribution="skewed").read().periods.distribution == Skewed(1)


@pytest.mark.parametrize(
    ("name", "value", "cell", "words"),
    [
        ("Carry foward", "no", "A2", 'Did you mean "Carry forward"'),
        ("Time limit (minutes)", 5, "A2", "seconds"),
        ("Time limit", 0, "B2", "above 0"),
        ("Degrees of freedom", 2, "B2", "above 2"),
        ("Skewness", 2.5, "B2", "to 2"),
        ("Slack distribution", "lognormal", "B2", "heavy-tailed"),
        ("Curve period", 2031, "B2", "no period"),
    ],
)
def test_bad_settings(name, value, cell, words):
    clean().settings(**{name: value}).refused(f"Settings!{cell}", words)


def test_a_value_without_a_setting():
    clean().settings(**{"": "no"}).refused("Settings!A2", "blank")


def test_a_setting_given_twice():
    clean().settings(Gap=0.1, gap=0.2).refused("Settings!A3", "also in row 2")


def test_a_newer_format_is_refused_before_anything_else():
    clean().settings(Format_version=3, Novelty=1).refused("Settings!B2", "newer version")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("Price of risk", 2), ("Market SD", 0.2), ("Payout ratio", 0.5), ("Skewness", 0.5)],
        *[("Tier pricing", "whole balance"), ("Variance penalty", 1), ("Value correlation", 0.5)],
    ],
)
def test_a_setting_without_effect_gets_a_warning(name, value):
    assert_clean(clean().settings(**{name: value}).warned("Settings!B2", "no effect"))


def test_a_max_delay_past_the_horizon_gets_one_warning_however_many_projects_have_it():
    problem = clean().column("Projects", "Max delay", 9, 9, 9, 9).warned("Projects!H2", "3 more")
    assert sum("Max delay" in str(warning) for warning in problem.warnings) == 1


def test_delays():
    book = clean().column("Projects", "Max delay", 1, 2).column("Projects", "Delay loss", 0, "10%")
    problem = book.warned("Projects!H2", "cut to 0")
    assert problem.starts.project.tolist() == [0, 1, 2, 3, 1]
    assert problem.cost[4].tolist() == [0, 1200]
    assert problem.contribution[4] == pytest.approx((410 + 1200) / 1.06 * 0.9)
    book.put("Projects!D2", 0).warned("Projects!F3", "only with a delay")
    book.sheet("Covariance", ["Period", "Project", "P1"], [2028, "P1", 4])
    book.refused("Projects!H3", "Covariance")


@pytest.mark.parametrize("folder", ["dissertation", "logos"])
def test_the_outside_cases_read_without_a_warning(folder):
    problems = [read_problem(load_grids(path)) for path in cases(folder).glob("*.xlsx")]
    assert problems
    assert not any(problem.warnings for problem in problems)


STRANGE = [
    *[None, "", " ", "-", "*", "TBD", "Total", "1,200", "1.200", "6%", "$5", "yes", "P1", "P1, P2"],
    *[0, 1, -1, 0.5, -0.999999, 6, 2027, 2029, 1e15, -1e15, 1e30, 1e-300, 1e308, 10**400, True],
    *["Project", "Cost", "Period", "Steel", "a = b", "(", "#N/A", "{}", "²", "x" * 5000],
    *[float("inf"), float("nan"), datetime(2027, 1, 1), Unreadable(), Unreadable("#NUM!")],
]


def damage(book, rng):
    name = rng.choice(list(book))
    rows, choice = book[name], rng.random()
    row = rng.choice(rows) if rows else []
    if choice < 0.75 and row:
        row[rng.randrange(len(row))] = rng.choice(STRANGE)
    elif choice < 0.82 and row:
        rows.remove(row)
    elif choice < 0.89:
        rows.insert(rng.randint(0, len(rows)), list(row))
    elif choice < 0.96 and row:
        at = rng.randrange(len(row))
        book[name] = [other[:at] + other[at + 1 :] for other in rows]
    else:
        del book[name]


@pytest.mark.parametrize("seed", range(5))
def test_a_damaged_workbook_gives_a_sound_problem_or_an_input_error(seed):
    rng, read = random.Random(seed), 0
    for _ in range(60):
        book = rng.choice(FULL_BOOKS)()
        for _ in range(rng.randint(1, 3)):
            damage(book, rng)
        try:
            problems = [book.read(), *read_scenarios(book.grids()).values()]
        except InputError as error:
            assert error.findings
            continue
        read += 1
        for problem in problems:
            assert np.isfinite(plan_of(problem, np.ones(len(problem.starts))).objective)
            assert (problem.periods.slices[1] >= 0).all()
    assert read


def retyped(value, rng, marks):
    if isinstance(value, str):
        return rng.choice([value, f" {value}\u00a0"])
    if value is None or rng.random() < 0.3:
        return value
    if isinstance(value, float):
        text = rng.choice([f"{value:g}", f"{value:.1%}"])
    else:
        text = rng.choice(["{}", "{:,}", "{:,.2f}", "{:,} €"]).format(abs(value)) if value else "-"
        text = rng.choice(["-{}", "{}-"]).format(text) if value < 0 else text
    return text.translate(dict(zip(b",.", marks, strict=True)))


@pytest.mark.parametrize("seed", range(5))
def test_a_retyped_workbook_gives_the_same_problem_or_names_a_doubtful_number(seed):
    rng, read = random.Random(seed), 0
    for _ in range(20):
        book, marks = clean(), rng.choice([",.", ".,", " ,", "'."])
        book.row("Projects", [rng.choice(["Total", None]), None, 2980, 12300, 14300])
        for name, (header, *body) in book.items():
            order = rng.sample(range(len(header)), len(header))
            rows = [[rng.choice([str.upper, str.lower])(title) for title in header]]
            rows += [[row[0], *(retyped(cell, rng, marks) for cell in row[1:])] for row in body]
            rows = [[(row + [None] * 2)[at] for at in order] for row in rows]
            rows.insert(rng.randint(0, len(rows)), [])
            book[name] = [["Plan, second draft"]] * rng.randint(0, 2) + rows
        try:
            assert_clean(book.read())
            read += 1
        except InputError as error:
            assert any("could be" in fault.message and fault.cell for fault in error.findings)
    assert read >= 15


def test_a_dash_for_a_weight_could_be_zero_or_the_discount_factor():
    clean().column("Periods", "Weight", 0.9, "-").refused("Periods!E3", "0 or none")


def test_a_dash_leaves_a_setting_that_cannot_be_zero_at_its_default():
    assert clean().settings(Time_limit="-").read().settings.time_limit == 60


def test_a_share_under_funds_sd_gets_a_warning():
    clean().column("Periods", "Funds SD", 0.1).warned("Periods!E2", "as money")


def test_a_name_or_a_spare_id_in_place_of_the_id_is_told_the_id():
    clean().put("Projects!F3", "boiler").refused("Projects!F3", 'the Name of "P1"')
    book = clean().column("Projects", "ID", 11, 12, 13, 14).put("Projects!F3", "11")
    book.refused("Projects!F3", 'the ID of "P1"')


def test_a_period_without_costs_points_to_a_column_that_may_hold_them():
    clean().put("Projects!E1", "Requested 2028").refused("Periods!A3", 'rename "Requested 2028"')


def test_a_new_input_needs_only_a_reader_in_the_list(monkeypatch):
    def read_load(context, inputs):
        context.in_money.append("Load")
        return with_features(inputs, Concentration(context.projects.others["Load"].numbers(0)))

    monkeypatch.setattr(reader, "READERS", (read_load, *reader.READERS))
    book = clean().column("Projects", "Load", 1, 2, None, 4)
    inputs = book.read().inputs
    assert inputs.features[0].load.tolist() == [1, 2, 0, 4]
    assert {column.column: column.read_as for column in inputs.provenance.columns}["Load"] == "Load"
    book.settings(Maximise="count").warned("Settings!B2", "the choice ignores Load")
    book.put("Projects!H3", "heavy").refused("Projects!H3", "is not a number")
