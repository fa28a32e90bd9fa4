import json
import re
from dataclasses import replace

import numpy as np
import pytest

from tests import dissertation
from tests.analysis.seeded import DIVISIBLE, WHOLE, analysed, each, with_settings
from tests.needs import ROOT
from tests.oracle import random_problem
from xl_capbudget.analysis import analyse
from xl_capbudget.analysis.record import infeasible_record, json_record
from xl_capbudget.errors import InfeasibleError
from xl_capbudget.model.valuation import fit_weights
from xl_capbudget.solver import solve

FIXED = {"status", "objective", "value_added", "bound", "gap", "solve_seconds", "selection"}
FIXED |= {"periods", "projects", "alternatives", "warnings"}


def through_json(record):
    return json.loads(json.dumps(record, allow_nan=False))


def keys(value):
    """Every key at any depth, but the project ids of a selection."""
    if isinstance(value, list):
        return set().union(*map(keys, value))
    if isinstance(value, dict):
        return set(value).union(
            *(keys(inner) for key, inner in value.items() if key != "selection")
        )
    return set()


def assert_documented(record):
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "json.md").read_text("utf-8")))
    assert {re.sub("_at_(least|most)$", "", key) for key in keys(record)} <= documented


@pytest.fixture(scope="module")
def solution():
    return solve(with_settings(dissertation.problem("2a"), debt_rate=0.2))


def test_without_resolves_the_fixed_keys_are_all_there(solution):
    for analysis in (None, analyse(solution, resolve=False)):
        record = through_json(json_record(solution, analysis))
        assert record.keys() >= FIXED
        assert record["objective"] == pytest.approx(78742.87, abs=0.01)
        assert json.dumps(record["selection"]).startswith('{"1": 1, "2": 1, "4": 1')
        assert record["periods"][0]["slack_sd"] == pytest.approx(2816.80, abs=0.01)
        assert [row["flip_loss"] for row in record["projects"]] == [None] * 12
        assert record["alternatives"] == []


def test_a_loan_without_limit_keeps_its_direction(solution):
    record = through_json(json_record(solution, analyse(solution, resolve=False)))
    first = record["financing"]["debt"]["periods"][0]
    assert (first["action"], first["amount"], first["unlimited_amount"]) == ("repay", -7100, None)
    assert_documented(record)


def test_a_bound_is_never_under_the_key_of_an_exact_figure(solution):
    record = through_json(json_record(solution, analyse(solution, time_limit=0)))
    assert not record["analysis"]["complete"]
    assert all(row["flip_loss"] is None for row in record["projects"])
    assert all(row["flip_loss_at_least"] >= 0 for row in record["projects"])
    richest = record["budget_curve"]["points"][-1]
    assert richest["objective"] is None
    assert richest["objective_at_least"] > record["objective"]
    assert_documented(record)


@each(WHOLE + DIVISIBLE)
def test_a_full_record_is_strict_json_with_documented_keys(case):
    solution, analysis = analysed(case)
    record = through_json(json_record(solution, analysis))
    assert record["analysis"]["complete"]
    for row in record["projects"]:
        assert (row["flip_loss"] is None) == ("flip_impossible_reason" in row)
    movable = solution.problem.starts.movable.any()
    for plan in (record, *record["alternatives"]):
        scheduled = {row["project"] for row in plan["schedule"]}
        assert scheduled == (set(plan["selection"]) if movable else set())
    assert_documented(record)


def test_the_price_path_is_per_share_and_the_fit_is_shown():
    problem = with_settings(random_problem(1, {"payback"}), shares_outstanding=40)
    flows = np.random.default_rng(1).random((4, 2))
    fit = fit_weights(tuple("abcd"), 3 + flows @ [0.9, 0.8], flows)
    solution = solve(problem.varied(valuation=replace(problem.valuation, fit=fit)))
    record = through_json(json_record(solution))
    first, weight_fit = record["valuation"]["price_path"][0], record["valuation"]["weight_fit"]
    assert first["price"] == pytest.approx(solution.objective)
    assert first["price_per_share"] == pytest.approx(solution.objective / 40)
    assert weight_fit["weights"] == pytest.approx([0.9, 0.8])
    assert_documented(record)


def test_an_infeasible_record_names_the_conflict():
    record = through_json(infeasible_record(InfeasibleError(["A is a must", "A is marked never"])))
    assert record.keys() >= FIXED
    assert (record["status"], len(record["conflict"])) == ("infeasible", 2)
    assert_documented(record)
