"""Under a discount rate, whatever changes an NPV is discounted at that rate."""

import random

import pytest

import xl_capbudget as cb
from tests.cells.book import table, write_csv
from tests.cells.product import result

YEARS = [str(year) for year in range(2027, 2033)]


def book(projects, funds, settings=None, **sheets):
    """Costs that are not typed are 0, and the discount rate is 10%."""
    years = YEARS[: len(funds)]
    chosen = {"Format version": 2, "Discount rate": 0.1} | (settings or {})
    return {
        "Projects": table([row | {f"Cost {t}": 0 for t in years} | row for row in projects]),
        "Periods": [["Period", "Funds"], *map(list, zip(years, funds, strict=True))],
        "Settings": [["Setting", "Value"], *map(list, chosen.items())],
        **{name.replace("_", " "): table(rows) for name, rows in sheets.items()},
    }


def read(cells, folder):
    write_csv(cells, folder)
    return cb.read(folder)


def late(flow, cells=None, **sheets):
    project = {"Project": "Late", "Cost 2032": 1000} | (cells or {})
    flows = [{"Project": "Late", "2032": flow}]
    return book([project], [0] * 5 + [2000], Cash_flows=flows, **sheets)


def grant(period, funds, **terms):
    return {"Source": "Grant", "Period": period, "Funds": funds, "Kind": "grant", **terms}


def test_rates_under_a_grant_do_not_count_toward_the_limit_on_payments(tmp_path):
    """350 rates in 6 periods. The grant can pay for one project."""
    projects = [
        {"Project": f"P{at}", "NPV": -1, "Discount rate": at / 1000, f"Cost {YEARS[at % 6]}": 10}
        for at in range(350)
    ]
    projects[5]["NPV"] = 1
    cells = book(projects, [0] * 6, Funding=[grant("2027", 10)])
    solution = cb.solve(read(cells, tmp_path))
    assert solution.value_added == pytest.approx(1 + 10 / 1.005**5)


def test_an_uplift_is_discounted():
    found = result(late(1560, {"Uplift %": 0.3}))
    assert found["value_added"] == pytest.approx(1560 / 1.1**6 - 1300 / 1.1**5)


def test_a_success_chance_scales_the_discounted_contribution():
    found = result(late(1500, {"Success chance": 0.8}))
    assert found["value_added"] == pytest.approx(0.8 * 1500 / 1.1**6 - 1000 / 1.1**5)


def test_a_grant_is_discounted(tmp_path):
    problem = read(late(330, Funding=[grant("2032", 500)]), tmp_path)
    assert cb.solve(problem).selection == {}
    assert cb.evaluate(problem, [1]).value_added == pytest.approx(330 / 1.1**6 - 500 / 1.1**5)


def test_a_grant_is_no_reason_to_start_late(tmp_path):
    project = {"Project": "A", "NPV": -100, "Cost 2027": 1000, "Max delay": 3}
    source = grant("each", 500) | {"Carry forward": "no"}
    found = cb.solve(read(book([project], [1000] * 4, Funding=[source]), tmp_path))
    assert found.value_added == pytest.approx(400) and found.plan.delays == {}


def test_a_shared_grant_goes_where_it_is_worth_most():
    projects = [
        {"Project": name, "NPV": 10, "Cost 2029": 100, "Discount rate": rate}
        for name, rate in (("Risky", 0.3), ("Safe", 0.05), ("Usual", None))
    ]
    found = result(book(projects, [0, 0, 300], Funding=[grant("2029", 150)]))
    assert {p["project"]: p["amount"] for p in found["funding"]} == pytest.approx(
        {"Safe": 100, "Usual": 50}
    )
    assert found["value_added"] == pytest.approx(30 + 100 / 1.05**2 + 50 / 1.1**2)


def test_a_typed_contribution_is_set_against_discounted_costs(tmp_path):
    problem = read(book([{"Project": "A", "Contribution": 95, "Cost 2028": 99}], [0, 99]), tmp_path)
    assert problem.npv == pytest.approx([5])


def test_each_npv_by_start_loses_the_uplift_of_its_own_period(tmp_path):
    project = {"Project": "A", "NPV 2027": 50, "NPV 2029": 70, "Cost 2027": 100, "Uplift %": 0.2}
    problem = read(book([project | {"Success chance": 0.9}], [200] * 3), tmp_path)
    for delay, npv in ((0, 50), (2, 70)):
        expected = 0.9 * (npv + 100 / 1.1**delay) - 120 / 1.1**delay
        assert cb.evaluate(problem, [1], [delay]).value_added == pytest.approx(expected)


def test_arrays_discount_a_change_in_cost():
    problem = cb.from_arrays([[0, 110]], 200, cash_flows=[[0, 242]], discount_rate=0.1)
    (flip,) = cb.analyse(cb.solve(problem)).flips
    assert flip.cost_change.value == pytest.approx(1, 1e-4)


def seeded(seed, restate):
    """Projects with cash flows, rates, delays and units, each with a share for ``restate``."""
    draw, projects, flows = random.Random(seed), [], []
    for name in "ABCDE":
        first = draw.randrange(3)
        costs = {f"Cost {t}": draw.randint(20, 90) for t in YEARS[first : first + 2]}
        cells = {
            "Project": name,
            "Max delay": draw.randint(0, 2 - first),
            "Delay loss": draw.choice([0, 0.05]),
            "Discount rate": draw.choice([None, 0.04, 0.15]),
            "Max units": draw.choice([1, 1, 2]),
            "Success chance": draw.choice([1, 0.9]),
        }
        projects.append(cells | restate(costs, draw.choice([0.1, 0.25, 0.4])))
        flows.append({"Project": name, "2030": draw.uniform(1.5, 2.6) * sum(costs.values())})
    return projects, flows, [draw.randint(60, 160) for _ in range(4)]


def scaled(costs, factor):
    return {name: factor * cost for name, cost in costs.items()}


def assert_same_plan(one, other):
    assert one["value_added"] == pytest.approx(other["value_added"]) and one["selection"]
    assert (one["selection"], one["schedule"]) == (other["selection"], other["schedule"])


@pytest.mark.parametrize("seed", range(6))
def test_an_uplift_is_worth_what_a_typed_cost_is(seed):
    def solved(restate):
        projects, flows, funds = seeded(seed, restate)
        return result(book(projects, funds, Cash_flows=flows))

    assert_same_plan(
        solved(lambda costs, share: costs | {"Uplift %": share}),
        solved(lambda costs, share: scaled(costs, 1 + share)),
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_grant_is_worth_what_a_lower_cost_is(seed):
    projects, flows, funds = seeded(seed, lambda costs, share: costs | {"Band": f"B{share}"})
    sources = [
        grant("each", 1e4, Source=band, Eligible=f"Band = {band}") | {"Max share": float(band[1:])}
        for band in sorted({row["Band"] for row in projects})
    ]
    lower, _, _ = seeded(seed, lambda costs, share: scaled(costs, 1 - share))
    assert_same_plan(
        result(book(projects, funds, Cash_flows=flows, Funding=sources)),
        result(book(lower, funds, Cash_flows=flows)),
    )
