"""Further columns, tables and settings reach ``from_arrays`` by their names in a workbook."""

import numpy as np
import pytest
from pytest import approx

import xl_capbudget as cb

COST, NPV, IDS = [[60, 0], [60, 0], [10, 0]], [50, 40, 3], ["Pump", "Tank", "Van"]


def problem(**more):
    return cb.from_arrays(COST, 100, ids=IDS, **{"npv": NPV, "carry_forward": False, **more})


def test_columns_matrices_and_rows_make_a_programme_that_a_result_file_solves_again(tmp_path):
    tables = {
        "Projects": {
            "Max delay": np.array([1, 1, np.nan]),
            "Max units": {"Van": 9},
            "Staff": np.array([[8, 0], [2, 0], [0, 0]]),
        },
        "Rules": [{"Rule": "Crew", "Sum of": "Staff", "Period": 2, "Max": 2}],
    }
    solution = cb.solve(problem(tables=tables, settings={"Time limit": 7}))
    assert solution.selection == {"Pump": 1, "Tank": 1, "Van": 4}
    assert solution.plan.delays == {"Tank": 1}
    assert (solution.problem.settings.time_limit, solution.problem.warnings) == (7, ())
    cb.write(tmp_path / "plan.xlsx", solution)
    assert cb.solve(cb.read(tmp_path / "plan.xlsx")).value_added == approx(102)


@pytest.mark.parametrize(
    "more",
    [
        {"must": ["Van"], "divisible": ["Tank"], "requires": [("Pump", "Van")], "weight": [1, 0.7]},
        {"cost_sd": np.array(COST) / 4, "index_share": 0.3, "borrowing_rate": 0.5},
        {"covariance": [np.diag([90, 40, 1]), np.zeros((3, 3))], "borrowing_rate": 0.5},
        {"npv": None, "contribution": [99, 95, 20], "risk_free_rate": 0.1, "carry_forward": None},
        {"npv": None, "cash_flows": np.full((3, 4), 30), "discount_rate": [0.1, 0.1, 0.2, 0.3]},
        {"npv": None, "cash_flows": np.full((3, 4), 30), "discount_rate": [[0.1], [0.2], [0.3]]},
    ],
)
def test_the_other_arguments_keep_their_meaning(more):
    plain, read = (cb.solve(problem(**more, settings=given)) for given in (None, {"Gap": 1e-6}))
    assert (read.objective, read.selection) == (approx(plain.objective), approx(plain.selection))


def test_a_table_may_give_the_values_and_further_periods():
    by_start = {"Projects": {"NPV": [[50, 1], [40, 39], [3, None]]}}
    assert cb.solve(problem(npv=None, tables=by_start)).value_added == approx(92)
    tables = {
        "Cash flows": {"Project": IDS, "Cash flow": [[0, 0, 81], [0, 0, 1], [0, 0, 1]]},
        "Periods": {"Weight": [1, 1, 1]},
    }
    assert cb.solve(problem(npv=None, tables=tables)).value_added == approx(21)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"tables": {"Rulez": []}}, 'Did you mean "Rules"'),
        ({"settings": {"Time limt": 3}}, 'Did you mean "Time limit"'),
        ({"tables": {"Rules": "none"}}, "mapping of columns"),
        ({"tables": {"Rules": {"Rule": ["A"], "Max": [1, 2]}}}, "differ in length"),
        ({"tables": {"Projects": {"Lag": [1]}}}, "must have 3 values"),
        ({"tables": {"Projects": {"Lag": 1}}}, "a value for each row"),
        ({"tables": {"Projects": {"Lag": {"Pomp": 1}}}}, 'Did you mean "Pump"'),
        ({"tables": {"Projects": {"Hours": np.ones((3, 5))}}}, "a column for each period"),
        ({"tables": {"Projects": {"Net present value": NPV}}}, "also given by an argument"),
        ({"tables": {"Projects": {"Project": IDS[::-1]}}}, "must begin Pump"),
        ({"tables": {"Projects": {"Lag": [1j, 0, 0]}}}, "numbers, text or None"),
        ({"tables": {"Projects": {"After": {"Tank": "Pomp"}}}}, "Projects!.3: There is no project"),
        ({"settings": {"Carry forward": True}}, "Carry forward"),
    ],
)
def test_nothing_is_passed_over(more, words):
    with pytest.raises(cb.InputError, match=words):
        problem(**more)


def test_a_discount_rate_values_the_delay_of_a_typed_npv():
    late = problem(discount_rate=0.25, tables={"Projects": {"Max delay": [1, 1, 0]}})
    assert cb.solve(late).plan.value_added == approx(50 + 40 / 1.25 + 3)
