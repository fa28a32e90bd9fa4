"""Failure travels: along Needs success of, and into interactions."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

import xl_capbudget as cb
from tests.cells.product import result
from tests.model.test_time_value import book, grant, read
from xl_capbudget.analysis.risk.outcomes import draw_outcomes
from xl_capbudget.analysis.risk.value_range import value_range
from xl_capbudget.solver.deadline import Deadline

NEEDS = "Needs success of"
NO_RATE = {"Discount rate": None}


def project(name, npv, cost, chance=None, needs=None):
    return {"Project": name, "NPV": npv, "Cost 2027": cost, "Success chance": chance, NEEDS: needs}


def plant_after_trial(column):
    plant = project("Plant", 100, 90) | {column: "Trial"}
    projects = [project("Trial", 10, 10, 0.2), plant, project("Safe", 40, 100)]
    return book(projects, [100], NO_RATE)


def simulated(problem, levels):
    return value_range(draw_outcomes(cb.evaluate(problem, levels), Deadline()))


def test_a_plant_that_needs_a_doubtful_trial_loses_to_a_safe_project(tmp_path):
    problem = read(plant_after_trial(NEEDS), tmp_path)
    assert cb.solve(problem).selection == {"Safe": 1} and not problem.warnings
    assert cb.evaluate(problem, [1, 1, 0]).value_added == pytest.approx(-6 + 0.2 * 100)
    assert not cb.evaluate(problem, [0, 1, 0]).feasible
    values = simulated(problem, [1, 1, 0])
    assert (values.p10, values.p90) == pytest.approx((-10, 110))
    assert values.loss_chance == pytest.approx(0.8, abs=0.01)


def dear_overruns(projects, funds, **sheets):
    cells = book(projects, [funds], {"Discount rate": 0}, **sheets)
    return cells | {"Periods": [["Period", "Funds", "Borrowing rate"], ["2027", funds, 0.3]]}


def test_a_project_that_does_not_go_ahead_pays_no_interest_on_overruns(tmp_path):
    """The plan loses only if the plant goes ahead and passes 100 by 127 and its interest."""
    plant = project("Plant", 100, 100, None, "Trial") | {"Estimate class": 5}
    projects = [project("Trial", 15, 10, 0.2), plant, project("Safe", 12, 10)]
    problem = read(dear_overruns(projects, 140), tmp_path)
    values, overrun = simulated(problem, [1, 1, 1]), (127 + 0.3 * 20) / 1.3
    assert values.loss_chance == pytest.approx(0.2 * norm.sf(1.28155 * overrun / 100), abs=0.003)
    assert values.p10 == values.p50 == pytest.approx(2)
    assert values.mean > cb.evaluate(problem, [1, 1, 1]).value_added + 3


@pytest.mark.parametrize("source", [None, "no", "yes"])
def test_what_a_gate_spares_is_there_for_other_projects_overruns(source, tmp_path):
    """Normal costs, so the mean interest has a closed form whichever way the trial ends."""
    projects = [project("Trial", 0, 0, 0.5), project("Plant", 0, 30, None, "Trial")]
    sds = [{"Project": "Plant", "Cost SD": 40}, {"Project": "Road", "Cost SD": 30}]
    sheets = {"Covariance_index": sds}
    if source:
        terms = {"Source": "Rates", "Period": "2027", "Funds": 130, "Pays overruns": source}
        sheets["Funding"] = [terms]
    cells = dear_overruns([*projects, project("Road", 50, 100)], 0 if source else 130, **sheets)
    left = 0 if source == "no" else 30  # a source that bears no risk keeps what it is spared
    interest = [sd * norm.pdf(s / sd) - s * norm.sf(s / sd) for s, sd in [(0, 50), (left, 30)]]
    values = simulated(read(cells, tmp_path), [1, 1, 1])
    assert values.mean == pytest.approx(50 - 0.3 * np.mean(interest), abs=0.8)


def test_arrays_take_gates_in_their_tables():
    columns = {"Success chance": [0.2, None], NEEDS: [None, "Trial"]}
    problem = cb.from_arrays(
        [[10], [90]], 100, npv=[10, 100], ids=["Trial", "Plant"], tables={"Projects": columns}
    )
    assert cb.solve(problem).value_added == pytest.approx(14)


def test_the_estimates_show_what_the_gate_takes():
    (plant,) = [
        row for row in result(plant_after_trial(NEEDS))["estimates"] if row["typed_npv"] > 99
    ]
    assert (plant["npv_from_needs_success_of"], plant["expected_npv"]) == pytest.approx((-80, 20))


@pytest.mark.parametrize("column", ["Requires", "After"])
def test_a_plain_link_to_a_project_that_can_fail_gets_a_warning(column, tmp_path):
    cells = plant_after_trial(column)
    cells["Periods"].append(["2028", 0])
    cells["Projects"] = [
        [*row, 0 if at else "Cost 2028"] for at, row in enumerate(cells["Projects"])
    ]
    cells["Projects"][2][-1], cells["Projects"][2][2] = 90, 0
    problem = read(cells, tmp_path)
    (warning,) = problem.warnings
    assert NEEDS in str(warning) and "F3" in str(warning)
    assert cb.solve(problem).value_added == pytest.approx(94)


def test_a_link_that_a_gate_covers_gets_none(tmp_path):
    projects = [project("A", 1, 1, 0.5), project("B", 1, 1, None, "A")]
    projects.append(project("C", 1, 1, None, "A") | {"Requires": "B"})
    assert not read(book(projects, [9], NO_RATE), tmp_path).warnings


@pytest.mark.parametrize("year", ["2027", "2028"])
def test_spending_before_the_gate_has_ended_gets_a_warning(year):
    trial = project("Trial", 10, 5, 0.2) | {"Cost 2028": 5}
    plant = project("Plant", 100, 0, None, "Trial") | {f"Cost {year}": 90}
    answer = result(book([trial, plant], [200, 200], NO_RATE))
    assert len(answer["selection"]) == 2
    said = "Plant starts in 2027, before Trial ends in 2028"
    assert [said in each for each in answer["warnings"]] == [True] * (year == "2027")


def test_a_shared_ancestor_counts_once(tmp_path):
    projects = [project("A", 10, 0, 0.5), project("B", 10, 0, 0.8, "A")]
    projects += [project("C", 10, 0, 0.9, "A"), project("D", 100, 50, 0.7, "B, C")]
    problem = read(book(projects, [50]), tmp_path)
    assert problem.npv[3] == pytest.approx(0.5 * 0.8 * 0.9 * (0.7 * 150 - 50))
    assert cb.evaluate(problem, [1] * 4).spend == pytest.approx([50])


@pytest.mark.parametrize(("needs", "words"), [("B", "A needs B needs A"), ("A", "A needs A")])
def test_a_circle_is_refused_by_its_cell(needs, words, tmp_path):
    projects = [project("A", 1, 1, 0.5, needs), project("B", 1, 1, 0.5, "A")]
    with pytest.raises(cb.InputError, match=f"E2.*{words}"):
        read(book(projects, [9]), tmp_path)


def test_a_long_chain_is_read_unless_it_has_too_many_stages(tmp_path_factory):
    def chain(doubtful):
        rows = [
            project(f"P{at}", 1, 1, 0.999 if at < doubtful else None, f"P{at - 1}" if at else None)
            for at in range(1_100)
        ]
        return read(book(rows, [9], NO_RATE), tmp_path_factory.mktemp("chain"))

    assert chain(1_000).npv[-1] == pytest.approx(0.999**1_000)
    with pytest.raises(cb.InputError, match=r"E1003.*limited to 1,000 different sets"):
        chain(1_001)


def test_an_older_workbooks_own_column_of_that_name_stays_its_own(tmp_path):
    cells = book([project("A", 5, 1, None, "the pilot")], [9], NO_RATE | {"Format version": None})
    problem = read(cells, tmp_path)
    assert problem.projects.attributes[NEEDS] == ("the pilot",) and problem.npv == pytest.approx(
        [5]
    )


def test_a_gate_that_never_opens_leaves_nothing(tmp_path):
    problem = read(book([project("A", 5, 10, 0), project("B", 50, 20, 0.5, "A")], [99]), tmp_path)
    values = simulated(problem, [1, 1])
    assert (values.p10, values.p90, problem.npv[1]) == pytest.approx((-10, -10, 0))


def test_a_synergy_needs_both_successes_and_waits_for_the_later_start(tmp_path):
    projects = [project("A", 10, 100), project("B", 10, 100, 0.5)]
    synergy = [{"Projects": "A, B", "NPV change": 100}]
    cells = book(
        [row | {"Max delay": 3} for row in projects], [100, 0, 0, 100], Interactions=synergy
    )
    solution = cb.solve(read(cells, tmp_path))
    assert solution.value_added == pytest.approx(10 + (55 - 100 + 50) / 1.331)
    assert solution.plan.delays == {"B": 3}


def test_the_simulation_follows_gates_grants_synergies_and_each_rate(tmp_path):
    """Against the mean and variance over every way in which the trial and the plant can end."""
    projects = [
        project("Trial", 30, 0, 0.6) | {"Cost 2028": 200, "Discount rate": 0.02},
        project("Plant", 150, 0, 0.7, "Trial") | {"Cost 2028": 500, "Discount rate": 0.4},
    ]
    cells = book(
        projects,
        [0, 2000],
        Interactions=[{"Projects": "Trial, Plant", "NPV change": 80}],
        Funding=[grant("2028", 140, Eligible="Project = Plant")],
        Covariance_index=[{"Project": "*", "Cost SD %": 0.6}],
    )
    means, variances, chances = [], [], []
    for trial, plant in product((0, 1), (0, 1)):
        built = plant * (150 + 500 / 1.4 + 80) - (500 - 140) / 1.4
        means.append(trial * (30 + 200 / 1.02 + built) - 200 / 1.02)
        variances.append((120 / 1.02) ** 2 + trial * (300 / 1.4) ** 2)
        chances.append([0.4, 0.6][trial] * [0.3, 0.7][plant])
    mean = np.dot(chances, means)
    sd = np.sqrt(np.dot(chances, variances + (means - mean) ** 2))
    problem = read(cells, tmp_path)
    assert cb.evaluate(problem, [1, 1]).value_added == pytest.approx(mean)
    values = simulated(problem, [1, 1])
    assert values.mean == pytest.approx(mean, abs=sd / 40) and values.sd == pytest.approx(sd, 0.02)


@pytest.mark.parametrize("errors", ["whole project", "by period"])
def test_the_range_of_value_discounts_errors_in_cost(errors, tmp_path):
    projects = [
        project(name, 50, 100) | {"Cost 2029": 400, "Discount rate": rate}
        for name, rate in (("A", 0.05), ("B", 0.5))
    ]
    risk = [{"Project": "*", "Cost SD %": 0.2, "Index": "Steel", "Index share": 0.5}]
    cells = book(projects, [2000, 0, 0], {"Cost errors": errors}, Covariance_index=risk)
    sds = 0.2 * np.array([[100, 400 / 1.05**2], [100, 400 / 1.5**2]])
    sds = sds.sum(1, keepdims=True) if errors == "whole project" else sds
    sd = np.sqrt((sds.sum(0) ** 2).sum() / 2 + (sds**2).sum() / 2)
    assert simulated(read(cells, tmp_path), [1, 1]).sd == pytest.approx(sd, 0.02)
