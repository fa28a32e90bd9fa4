"""The oracle's reading of a programme's inputs, against answers that were found in other ways."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from tests.cells.book import records, table
from tests.cells.generate import ESTIMATES, LIMITS, NEEDS, OBJECTIVES, workbook
from tests.cells.oracle import Oracle
from tests.cells.product import result
from tests.cells.search import best_plan

WORKS = {
    "Kiln": (60, 50, 20),
    "Dock": (45, 40, 30),
    "Fleet": (30, 35, 10),
    "Roof": (8, 20, 5),
    "Lab": (28, 25, 25),
}


def works(cells=None, funds=(100, 50), settings=None, **sheets):
    """Five projects and two years of funds that lapse, with further cells by project."""
    projects = [
        {
            "Project": name,
            "NPV": npv,
            "Cost 1": first,
            "Cost 2": second,
            **(cells or {}).get(name, {}),
        }
        for name, (npv, first, second) in WORKS.items()
    ]
    chosen = {"Carry forward": "no", **(settings or {})}
    return {
        "Projects": table(projects),
        "Periods": [["Period", "Funds"], ["1", funds[0]], ["2", funds[1]]],
        "Settings": [["Setting", "Value"], *map(list, chosen.items())],
    } | {name.replace("_", " "): table(rows) for name, rows in sheets.items()}


def column(name, *cells):
    return {project: {name: cell} for project, cell in zip(WORKS, cells, strict=True)}


STAFF = {
    name: {"Staff 1": first, "Staff 2": second}
    for name, first, second in zip(WORKS, (6, 7, 2, 1, 3), (4, 5, 2, 1, 3), strict=True)
}
RISK = column("Risk", 9, 8, 3, 2, 4)
PLANNED = column("Your plan", 0, 1, 1, 1, 0)
ON_PAPER = {
    "plain": (works(), 105),
    "staff": (works(STAFF, Rules=[{"Sum of": "Staff", "Period": "each", "Max": 10}]), 96),
    "average": (works(RISK, Rules=[{"Average of": "Risk", "Max": 5}]), 96),
    "share": (works(Rules=[{"Sum of": "Cost", "Projects": "Roof", "Min share": 0.175}]), 83),
    "either": (works({"Kiln": {"Requires": "Roof or Lab"}}), 96),
    "excludes": (works({"Dock": {"Excludes": "Kiln"}, "Lab": {"Excludes": "Roof"}}), 90),
    "units": (works({"Lab": {"Max units": 4}}, funds=(100, 999)), 116),
    "min level": (works({"Fleet": {"Divisible": "yes", "Min level": 0.9}}, (100, 99)), 105),
    "confidence": (
        works(
            funds=(200, 200),
            Covariance_index=[{"Project": "*", "Cost SD %": 0.1}],
            Rules=[{"Sum of": "Cost", "Max": 145, "Confidence": 0.95}],
        ),
        90,
    ),
    "changes": (works(PLANNED, settings={"Max changes": 2}), 83),
    "synergy": (works(Interactions=[{"Projects": "Kiln, Fleet", "NPV change": 20}]), 110),
    "count": (works(settings={"Maximise": "count"}), 3),
    "score": (
        works(
            RISK,
            settings={"Maximise": "score"},
            Criteria=[{"Criterion": "Risk", "Weight": 7, "Scale": "0 to 1"}],
        ),
        13,
    ),
    "uplift": (works({"Kiln": {"Uplift %": 0.1}}, funds=(100, 52)), 98),
    "success": (works({"Dock": {"Success chance": 0.96}}), 100.4),
}


@pytest.mark.parametrize("name", ON_PAPER)
def test_best_values_known_on_paper(name):
    book, value = ON_PAPER[name]
    assert best_plan(Oracle(book)).value_added == approx(value)


@pytest.mark.parametrize(
    ("pump", "tank", "value"),
    [
        ({"Max delay": 1, "Staff 1": 8}, {"Max delay": 1, "Staff 1": 8}, 50),
        ({"Max delay": 2, "Staff 1": 8}, {"Max delay": 2, "Staff 1": 8}, 90),
        ({"Max delay": 1, "After": "Tank"}, {}, 90),
        ({"Max delay": 1, "After": "Tank", "Lag": 1}, {}, 40),
        ({"Earliest start": "2"}, {}, 90),
        ({"Earliest start": "2", "Finish by": "2", "Staff 1": 8}, {}, 40),
        ({"NPV": None, "NPV 1": 70, "NPV 3": 35}, {}, 75),
    ],
)
def test_timing_known_on_paper(pump, tank, value):
    """Each year pays for one project, and the second has staff for neither."""
    pump = {"Project": "Pump", "NPV": 50, "Cost 1": 100, **pump}
    book = {
        "Projects": table([pump, {"Project": "Tank", "NPV": 40, "Cost 1": 100, **tank}]),
        "Periods": [["Period", "Funds"], ["1", 100], ["2", 100], ["3", 100]],
        "Settings": [["Setting", "Value"], ["Carry forward", "no"]],
        "Rules": [["Sum of", "Max"], ["Staff 2", 2]],
    }
    assert best_plan(Oracle(book)).value_added == approx(value)


@pytest.mark.parametrize("feature", [*LIMITS, *OBJECTIVES, *ESTIMATES])
def test_a_product_that_ignored_a_feature_would_be_caught(feature):
    def value(seed, features):
        plan = best_plan(Oracle(workbook(seed, features)))
        return plan and plan.value_added

    changed = any(
        value(seed, [feature]) != approx(value(seed, NEEDS.get(feature, []))) for seed in range(4)
    )
    assert changed != (feature == "your_plan")


@pytest.mark.parametrize("seed", range(2))
def test_funding_without_risk_agrees_with_linear_programming(seed):
    book = workbook(seed, ["funding", "grants", "lapse"], projects=4)
    oracle = Oracle(book)
    values = [_funded(book, oracle, np.array(x)) for x in itertools.product((0, 1), repeat=4)]
    assert best_plan(oracle).value_added == approx(max(values))


def _funded(book, oracle, chosen):
    """The value of a plan under its best payments, by source, project and period."""
    periods, rows = oracle.periods, records(book, "Funding")
    cost = oracle.cost * chosen[:, None]
    shape = (3, *cost.shape)
    cap, gain, limits = np.zeros(shape), np.zeros(shape), []
    barred = {"Bond": "Power", "Levy": "Roads", "State": "Water"}
    for s, (source, division) in enumerate(barred.items()):
        own = [row for row in rows if row["Source"] == source]
        allowed = np.array([row["Division"] != division for row in oracle.projects])
        cap[s] = cost * allowed[:, None] * own[0].get("Max share", 1)
        gain[s] = periods.worth * (source == "State")
        for t in range(periods.count):
            span = slice(0 if own[0].get("Carry forward") == "yes" else t, t + 1)
            limits.append((np.s_[s, :, span], 1, sum(row["Funds"] for row in own[span])))
    limits += [(np.s_[:, i, t], 1, cost[i, t]) for i, t in np.ndindex(cost.shape)]
    limits += [(np.s_[..., t], -1, left) for t, left in enumerate(periods.funds - cost.sum(0))]
    matrix = np.zeros((len(limits), *shape))
    for row, (where, sign, _) in zip(matrix, limits, strict=True):
        row[where] = sign
    found = optimize.linprog(
        -gain.ravel(),
        matrix.reshape(len(limits), -1),
        [limit for *_, limit in limits],
        bounds=[(0, most) for most in cap.ravel()],
    )
    npv = chosen @ [row["NPV"] for row in oracle.projects]
    return npv - found.fun if found.success else -np.inf


def test_estimates_agree_with_simulation():
    z = np.random.default_rng(0).standard_normal(400_000)
    two_piece = np.where(z < 0, 0.3, 0.5) * z / stats.norm.ppf(0.9)
    pert = stats.beta(1 + 4 * 0.3 / 0.8, 1 + 4 * 0.5 / 0.8, -0.3, 0.8).rvs(400_000, random_state=0)
    for cells, error in (
        ({"Estimate class": 4}, two_piece),
        ({"Low %": -0.3, "High %": 0.5}, two_piece),
        ({"Low %": -0.3, "High %": 0.5, "Range": "min-max"}, pert),
    ):
        book = works({"Kiln": cells | {"Uplift %": 0.2}}, settings={"Carry forward": "yes"})
        plan, total = Oracle(book).plan({"Kiln": 1}), 70 * 1.2 * (1 + error)
        assert 150 - plan.slack[-1] == approx(total.mean(), rel=2e-3)
        assert plan.slack_sd[-1] == approx(total.std(), rel=5e-3)
        assert plan.value_added == approx(130 - total.mean(), abs=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_steady_growth_uses_the_price_path_that_the_product_reports(seed):
    book = workbook(seed, ["payback", "market_risk", "delays"])
    oracle, answer = Oracle(book), result(book)
    taken = {(start["project"], start["delay"]) for start in answer["schedule"]}
    levels = np.array([[(s.project, s.delay) in taken for s in oracle.starts]], float)
    prices = oracle.prices(levels, oracle.slack(levels, levels[:, :0])[0])[0]
    reported = [period["price"] for period in answer["valuation"]["price_path"]]
    assert prices == approx(reported[: len(prices)])
