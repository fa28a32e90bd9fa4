"""A typed limit on risk holds with each cost in its own shape, by a simulation from the cells."""

import json
import random
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import xl_capbudget as cb
from tests.cells.book import records, table, write_csv
from tests.cells.checks import check_book, compare_by_trials
from tests.cells.margins import CLEARLY, Trials
from tests.cells.oracle import Oracle
from tests.cells.product import result
from tests.cells.simulation import simulate
from xl_capbudget import solver
from xl_capbudget.analysis.risk import descent

CLASS_5 = {"Project": "A", "NPV": 900, "Cost 1": 1000, "Estimate class": 5}
BOUNDED = {"Project": "A", "NPV": 900, "Cost 1": 1000, "Low %": -0.4, "High %": 0.1}
BOUNDED |= {"Range": "min-max"}
LONG_TAIL = {"Project": "A", "NPV": 900, "Cost 1": 1000, "Low %": -0.1, "High %": 0.5}

SHAPES = [
    {"Project": "Sure", "NPV": 30, "Cost 1": 100},
    BOUNDED | {"Project": "Bounded", "NPV": 60, "Cost 1": 100, "Low %": -0.5, "High %": 0.05},
    CLASS_5 | {"Project": "Tail", "NPV": 100, "Cost 1": 48},
]
"""Within 106, Bounded cannot overrun. Tail has more SDs in hand, yet overruns 6% of the time."""


def limited(projects, funds, limit, **settings):
    book = {
        "Projects": table(projects),
        "Periods": [["Period", "Funds", "Max overrun probability"], ["1", funds, limit]],
    }
    rows = [[name.replace("_", " "), value] for name, value in settings.items()]
    return book | {"Settings": [["Setting", "Value"], ["Format version", 2], *rows]}


def capped(projects, cap, confidence):
    rule = {"Rule": "Cap", "Sum of": "Cost", "Max": cap, "Confidence": confidence}
    return limited(projects, 9000, None) | {"Rules": table([rule])}


def problem_of(book, folder):
    write_csv(book, folder)
    return cb.read(folder)


def passing(level, amount):
    """The chance that a class 5 cost of 1,000 passes an amount: twice itself, one time in ten."""
    return NormalDist().cdf(-1.28155 * (amount / (1000 * level) - 1))


def test_a_project_whose_p95_is_above_the_cap_is_refused():
    rival = {"Project": "B", "NPV": 300, "Cost 1": 500, "Estimate class": 2}
    answer = result(capped([CLASS_5, rival], 2160, 0.95))
    assert passing(1, 2160) > 0.06
    assert (answer["status"], answer["selection"]) == ("optimal", {"B": 1})


@pytest.mark.parametrize("decision", [None, "must"])
@pytest.mark.parametrize(("funds", "limit"), [(1100, 0.01), (1150, 1e-4)])
def test_a_cost_that_can_never_pass_the_funds_is_not_too_risky(decision, funds, limit):
    answer = result(limited([BOUNDED | {"Decision": decision}], funds, limit))
    assert (answer["status"], answer["selection"]) == ("optimal", {"A": 1})
    assert answer["value_added"] == approx(950)
    assert answer["periods"][0]["overrun_probability"] <= limit


@pytest.mark.parametrize(("cap", "selection"), [(1100, {"A": 1}), (1010, {"A": 1}), (990, {})])
def test_a_cap_at_50_percent_is_on_the_median(cap, selection):
    answer = result(capped([LONG_TAIL], cap, 0.5))
    assert (answer["status"], answer["selection"]) == ("optimal", selection)
    assert answer["value_added"] == approx(775.48 * len(selection), abs=0.01)


def test_a_margin_below_zero_allows_nothing_to_a_cost_that_is_not_skewed():
    rival = {"Project": "B", "NPV": 5000, "Cost 1": 1105}
    assert result(capped([LONG_TAIL, rival], 1100, 0.5))["selection"] == {"A": 1}


@pytest.mark.parametrize("limit", [0.3, 0.05, 0.01, 1e-4, 1e-6])
@pytest.mark.parametrize("on_funds", [True, False])
def test_a_divisible_project_goes_as_far_as_its_own_tail_allows(limit, on_funds):
    projects = [CLASS_5 | {"Divisible": "yes"}]
    book = limited(projects, 900, limit) if on_funds else capped(projects, 900, 1 - limit)
    answer = result(book, analysed=limit == 0.05)
    exact = 0.9 / (1 - NormalDist().inv_cdf(limit) / 1.28155)
    assert answer["status"] == "optimal" and answer["selection"]["A"] == approx(exact, rel=0.03)
    assert not answer.get("missed_limits") and not answer.get("missed_confidences")


def test_few_trials_do_not_loosen_a_limit():
    projects = [CLASS_5 | {"Divisible": "yes"}]
    few = result(limited(projects, 900, 0.01, Simulation_trials=100))
    assert few["selection"] == result(limited(projects, 900, 0.01))["selection"]


@pytest.mark.parametrize("on_funds", [True, False])
def test_a_must_that_misses_its_limit_is_not_called_optimal(on_funds):
    projects = [CLASS_5 | {"Decision": "must"}]
    book = limited(projects, 2160, 0.05) if on_funds else capped(projects, 2160, 0.95)
    answer = result(book, analysed=True)
    assert (answer["status"], answer["selection"]) == ("unproven", {"A": 1})
    (miss,) = answer["missed_limits" if on_funds else "missed_confidences"]
    chance = miss["simulated"] if on_funds else 1 - miss["simulated"]
    assert chance == approx(passing(1, 2160), abs=0.006)
    assert answer["periods"][0]["overrun_probability"] == chance or not on_funds
    assert miss["limit_to_use"] < 0.05 if on_funds else miss["confidence_to_use"] > 0.95
    assert sum(f"{100 * chance:.3g}% of outcomes" in each for each in answer["warnings"]) == 1


def test_a_must_that_is_far_from_its_limit_is_a_conflict_in_the_typed_words(tmp_path):
    with pytest.raises(cb.InfeasibleError, match="is at most 1%"):
        cb.solve(problem_of(limited([CLASS_5 | {"Decision": "must"}], 1300, 0.01), tmp_path))


@pytest.mark.parametrize(
    ("book", "feasible"),
    [
        (limited([BOUNDED], 1100, 0.01), True),
        (capped([LONG_TAIL], 1100, 0.5), True),
        (capped([CLASS_5], 2160, 0.95), False),
        (limited([CLASS_5], 2160, 0.05), False),
    ],
)
def test_evaluate_agrees_with_the_solve(book, feasible, tmp_path):
    problem = problem_of(book, tmp_path)
    solution = cb.solve(problem)
    assert solution.plan.feasible and bool(solution.selection) == feasible
    for each in (problem, solution.problem):
        assert cb.evaluate(each, {"A": 1}).feasible == feasible
        same = cb.evaluate(each, solution.selection)
        assert same.overrun_probability == approx(solution.plan.overrun_probability)
    assert cb.solve(solution.problem).selection == solution.selection


def seeded(seed, count):
    """Projects of every shape, under a limit in both periods and a cap on the second's costs."""
    rng = random.Random(seed)
    shapes = [{"Estimate class": each} for each in (5, 5, 3)]
    shapes += [{"Low %": -0.4, "High %": high, "Range": "min-max"} for high in (0.1, 1.5)]
    projects = [
        {"Project": f"P{at}", "NPV": rng.randint(60, 200), **rng.choice(shapes)}
        | {"Cost 1": rng.randint(30, 150), "Cost 2": rng.randint(30, 150)}
        for at in range(count)
    ]
    limit, funds = rng.choice([0.01, 0.01, 0.1]), count * rng.randint(55, 90)
    book = capped(projects, count * rng.randint(40, 80), rng.choice([0.5, 0.8, 0.95]))
    book["Periods"][1:] = [[period, funds, limit] for period in "12"]
    book["Rules"] = table([records(book, "Rules")[0] | {"Period": "2"}])
    return book


def excess(oracle, levels):
    """The most by which a plan's chance of a breach is above a limit, in standard errors."""
    trials, (cap,) = simulate(oracle, levels, {}, 40_000), records(oracle.book, "Rules")
    chances = [*(trials.slack < 0).mean(0), (trials.cost[:, 1] > cap["Max"]).mean()]
    limits = [row["Max overrun probability"] for row in oracle.periods.rows]
    limits = np.array([*limits, 1 - cap["Confidence"]])
    return ((chances - limits) / np.sqrt(limits * (1 - limits) / 20_000)).max()


@pytest.mark.parametrize("seed", range(10))
def test_the_plan_meets_its_limits_and_no_better_one_clearly_does(seed):
    book = seeded(seed, 6)
    oracle, answer = Oracle(book), result(book)
    assert answer["status"] == "optimal" and excess(oracle, answer["selection"]) < 4
    assert not answer["within_margins"]
    assert Trials(oracle).best(allowed=-2, above=answer["value_added"] + 1e-6) == -np.inf


GRANT = {"Source": "Grant", "Period": "1", "Funds": 0.5, "Kind": "grant"}


@pytest.mark.parametrize(
    ("book", "value"),
    [
        (limited(SHAPES, 106, 0.01), 67.5),
        (capped(SHAPES, 106, 0.99), 67.5),
        (limited(SHAPES, 106, 0.01) | {"Rules": [["Rule", "Min"], ["Some", 1]]}, 67.5),
        (limited(SHAPES, 106, 0.01) | {"Funding": table([GRANT])}, 68),
    ],
)
def test_a_plan_that_needs_less_margin_than_one_that_fails_is_found(book, value):
    answer = result(book)
    assert (answer["status"], answer["selection"]) == ("optimal", {"Bounded": 1})
    assert answer["value_added"] == approx(value) and not answer["within_margins"]
    assert answer["outright_bound"] == answer["bound"] == approx(answer["objective"])
    assert answer["periods"][0]["overrun_probability"] == 0
    assert not any("margins" in warning for warning in answer["warnings"])


@pytest.mark.parametrize("seed", range(6))
def test_bounded_costs_beside_long_tails(seed):
    rng, (_, bounded, tail) = random.Random(seed), SHAPES
    costs = [(bounded, 90, 100), (bounded, 45, 50), (bounded, 45, 50), *[(tail, 20, 50)] * 2]
    projects = [
        shape | {"Project": f"P{at}", "NPV": rng.randint(30, 90), "Cost 1": rng.randint(*span)}
        for at, (shape, *span) in enumerate(costs)
    ]
    book = limited(projects, 105, rng.choice([0.01, 0.05]))
    assert Trials(Oracle(book)).best() <= check_book(book).value_added + 1e-6


def test_a_proof_that_is_not_outright_says_how_much_more_a_plan_could_add(monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", 1)
    book = limited(SHAPES, 106, 0.01)
    answer, trials = result(book), Trials(Oracle(book))
    assert (answer["status"], answer["value_added"]) == ("optimal", approx(30))
    assert answer["within_margins"] and answer["bound"] == approx(136)
    assert answer["outright_bound"] == approx(106 + 92.529, abs=1e-3)
    assert sum("could add at most 62.53 more" in each for each in answer["warnings"]) == 1
    compare_by_trials(trials, answer)
    with pytest.raises(AssertionError, match=r"a plan that passes adds 67\.5"):
        compare_by_trials(trials, answer | {"outright_bound": answer["bound"]})
    with pytest.raises(AssertionError, match="misses a limit on risk"):
        compare_by_trials(trials, answer | {"selection": {"Tail": 1}})


@pytest.mark.parametrize("steps", [32, 1])
def test_each_flip_and_other_plan_is_borne_out_by_a_simulation(steps, monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", steps)
    book = seeded(3, 4)
    answer, trials = result(book, analysed=True), Trials(Oracle(book))
    assert answer["within_margins"] == (steps == 1) and answer["analysis"]["complete"]

    def assert_between(row, key, least, most):
        low, high = (row.get(f"{key}_at_{end}", row[key]) for end in ("least", "most"))
        assert low < most + 1e-4 and (high is None or high > least - 1e-4)
        assert row[key] is not None or steps == 1

    for row in answer["projects"]:
        forced = {row["project"]: "out" if row["level"] else "full"}
        surely, maybe = (trials.best(forced, allowed) for allowed in (-CLEARLY, CLEARLY))
        value = answer["value_added"]
        assert_between(row, "flip_loss", value - maybe, value - surely)
    assert answer["alternatives"]
    for other in answer["alternatives"]:
        assert trials.excess(trials.oracle.plan(other["selection"])) < CLEARLY
    lifted = result({sheet: rows for sheet, rows in book.items() if sheet != "Rules"})
    gain = lifted["value_added"] - answer["value_added"]
    assert answer["rules"][0]["value_if_lifted"] == approx(gain)


def test_class_5_estimates_meet_a_limit_of_1_percent_which_the_usual_margin_misses(tmp_path):
    book = seeded(0, 12)
    shape = {"Estimate class": 5, "Divisible": "yes", "Low %": None, "High %": None, "Range": None}
    book["Projects"] = table([row | shape for row in records(book, "Projects")])
    book["Periods"][1:] = [[period, 700, 0.01] for period in "12"]
    oracle, problem = Oracle(book), problem_of(book, tmp_path)
    assert excess(oracle, solver.solve(problem).selection) > 4
    solution = cb.solve(problem)
    assert abs(excess(oracle, solution.selection)) < 4
    assert cb.solve(problem).selection == solution.selection


def test_a_problem_with_no_range_under_a_limit_is_solved_once_and_as_it_is(tmp_path, monkeypatch):
    solves, solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k))
    normal = {"Project": "A", "NPV": 900, "Cost 1": 1000}
    risk = {"Covariance index": table([{"Project": "A", "Cost SD %": 0.1}])}
    for at, book in enumerate(
        [limited([CLASS_5], 3000, None), limited([normal], 3000, 0.01) | risk]
    ):
        (tmp_path / str(at)).mkdir()
        problem = problem_of(book, tmp_path / str(at))
        assert cb.solve(problem).problem is problem and len(solves) == at + 1


def test_a_solve_that_is_stopped_says_what_it_left_undone(tmp_path, monkeypatch):
    solves, solve = [], solver.solve

    def interrupted(*arguments, **options):
        solves.append(1)
        if len(solves) > 1:
            raise KeyboardInterrupt
        return solve(*arguments, **options)

    monkeypatch.setattr(solver, "solve", interrupted)
    answer = json.loads(cb.to_json(cb.solve(problem_of(limited([BOUNDED], 1100, 0.01), tmp_path))))
    assert answer["selection"] == {}
    assert any("before the margins for risk were fully adjusted" in w for w in answer["warnings"])


@pytest.mark.parametrize(("funds", "decision"), [(1070, None), (1115, None), (1115, "must")])
def test_a_source_that_pays_overruns_has_a_margin_of_its_own(funds, decision):
    """The usual margins refuse A at 1,070, and take both at 1,115. Main's P95 is 2,283."""
    main = CLASS_5 | {"Project": "Main", "Division": "Water", "Decision": decision}
    book = limited([BOUNDED | {"Division": "Roads", "Decision": decision}, main], funds, 0.05)
    source = {"Source": "Rates", "Period": "1", "Funds": 2140, "Eligible": "Division = Water"}
    answer = result(book | {"Funding": table([source | {"Pays overruns": "yes"}])})
    if decision:
        assert answer["status"] == "unproven"
        assert any("period 1 of Rates overruns in" in each for each in answer["warnings"])
    else:
        assert (answer["status"], answer["selection"]) == ("optimal", {"A": 1})
