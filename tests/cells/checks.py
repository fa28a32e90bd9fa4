"""The product's best plan and flip losses, against the oracle's."""

from contextlib import contextmanager

import numpy as np
from pytest import approx

from tests.cells.book import shown
from tests.cells.generate import workbook
from tests.cells.margins import (
    CLEARLY,
    Trials,
    has_adjusted_margins,
    limited_periods,
    take_promised_margins,
)
from tests.cells.oracle import Oracle
from tests.cells.product import result
from tests.cells.ranges import compare_ranges
from tests.cells.search import best_plan


def check_best_plan(seed, features, **size):
    """Check a seeded workbook with these features. Returns the oracle's best plan, or None."""
    return check_book(workbook(seed, features, **size))


def check_book(book):
    with showing(book):
        return compare_plans(Oracle(book), result(book))


def check_analysis(book, *, ranges=True):
    """Check a workbook's best plan, its flip losses and its ranges. Returns the JSON result."""
    with showing(book):
        oracle, answer = Oracle(book), result(book, analysed=True)
        assert compare_plans(oracle, answer), "there is no plan to analyse; take another seed"
        compare_flips(oracle, answer)
        if ranges:
            compare_ranges(oracle, answer)
        return answer


def compare_plans(oracle, answer):
    """The product's plan is feasible, its figures are right, and no plan is better."""
    if adjusted := has_adjusted_margins(oracle):
        trials = Trials(oracle)
        compare_by_trials(trials, answer)
        take_promised_margins(oracle, answer and _plan_in(oracle, answer))
    best = best_plan(oracle)
    assert (answer is None) == (best is None), f"the oracle finds {best}, the product {answer}"
    if best is None:
        return None
    plan = _plan_in(oracle, answer)
    assert plan.margin > -1e-5, f"the product's plan breaks a requirement: {plan}"

    same(answer["value_added"], plan.value_added, f"the value added of {plan}")
    if "Funding" not in oracle.book:  # whether a source's own funds count in it is left open
        same(answer["objective"], plan.objective, "the objective")
    by_period = {"expected_slack": plan.slack, "slack_sd": plan.slack_sd}
    risky = plan.slack_sd > 1e-3
    for key, expected in by_period.items():
        same([period[key] for period in answer["periods"]], expected, key)
    usual = risky & ~(adjusted & limited_periods(oracle))
    for key, compared in (("overrun_probability", usual), ("expected_shortfall", risky)):
        given = np.array([period[key] for period in answer["periods"]])
        same(given[compared], getattr(plan, key)[compared], key)
    for period, row in zip(answer["periods"], oracle.periods.rows, strict=True):
        assert period["overrun_probability"] <= row.get("Max overrun probability", 1) + 1e-6
    assert {row["source"] for row in answer["sources"]} == set(plan.sources)
    for name, (slack, sd, chance) in plan.sources.items():
        rows = [row for row in answer["sources"] if row["source"] == name]
        same([row["expected_slack"] for row in rows], slack, f"the slack of {name}")
        same([row["slack_sd"] for row in rows], sd, f"the SD of {name}")
        given = np.array([row["overrun_probability"] for row in rows])
        usual = (sd > 1e-3) & ~(adjusted & limited_periods(oracle))
        same(given[usual], chance[usual], f"the overrun probability of {name}")

    if adjusted and not answer["within_margins"] and trials.excess(best) > -CLEARLY:
        best = plan  # an outright proof has ruled out the better plans that only keep its margins
    short = best.value_added - plan.value_added
    assert short > -allowance(best), f"the product's {plan} beats the oracle's {best}"
    if answer["status"] == "unproven" and not oracle.concave:
        assert answer["bound"] - answer["objective"] > short - allowance(best), "a false bound"
    else:
        assert answer["status"] == "optimal", answer["status"]
        assert short < allowance(best), f"the product's {plan} falls short of {best}"
        open_gap = answer["bound"] - answer["objective"] - 4 * np.spacing(answer["objective"])
        assert open_gap < allowance(best), f"optimal, with a bound {open_gap} above the plan"
    return best


def compare_by_trials(trials, answer):
    """The plan meets its limits on risk, and none that clearly does is above the outright bound."""
    most = -np.inf
    if answer:
        plan = _plan_in(trials.oracle, answer)
        assert trials.excess(plan) < CLEARLY, f"the product's plan misses a limit on risk: {plan}"
        assert answer["within_margins"] or answer["outright_bound"] == answer["bound"]
        most = plan.value_added + answer["outright_bound"] - answer["objective"] + allowance(plan)
    assert (better := trials.best(above=most)) == -np.inf, f"a plan that passes adds {better}"


def _plan_in(oracle, answer):
    delays = {start["project"]: start["delay"] for start in answer["schedule"]}
    assert len(delays) == len(answer["schedule"]), f"a project has two starts: {answer['schedule']}"
    return oracle.plan(answer["selection"], delays, answer.get("funding", ()))


def compare_flips(oracle, answer):
    """Each flip loss is the oracle's, and is missing only where no plan decides otherwise."""
    best = best_plan(oracle)
    for row in answer["projects"]:
        project = row["project"]
        other = best_plan(oracle, {project: "out" if row["level"] else "full"})
        if other is None:
            assert row["flip_loss"] is None, f"{project} cannot be flipped: {row}"
            continue
        loss = answer["value_added"] - other.value_added
        if "flip_loss_at_least" in row and not oracle.concave:
            assert row["flip_loss_at_least"] < max(loss, 0) + allowance(best), f"{loss} for {row}"
            assert row.get("flip_loss_at_most", np.inf) > loss - allowance(best), (
                f"{loss} for {row}"
            )
        else:
            assert row["flip_loss"] == approx(loss, abs=2 * allowance(best)), f"{loss} for {row}"


def allowance(plan):
    """Twice the default gap, and a little for the inner optimisation."""
    return 2e-6 * abs(plan.value_added) + 1e-5


def same(given, expected, what):
    assert given == approx(expected, rel=1e-6, abs=1e-5), f"{what}: {given}, not {expected}"


@contextmanager
def showing(book):
    """Put the workbook's cells under any failure."""
    try:
        yield
    except Exception as error:
        error.add_note(shown(book))
        raise
