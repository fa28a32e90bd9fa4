"""The dissertation's model and its extensions: values, choices, rules and cost risk."""

import numpy as np

# Value


def loan(draft):
    row = draft.projects[-1]
    amount = draft.number(30, 60)
    row |= {f"Cost {label}": 0 for label in draft.labels}
    row |= {f"Cost {draft.labels[0]}": -amount, f"Cost {draft.labels[1]}": round(1.1 * amount, 2)}
    row["NPV"] = draft.number(-5, -1)


def contribution(draft):
    for row in draft.some(3):
        row["Contribution"] = round(row.pop("NPV") + 0.9 * draft.size(row), 2)


def cash_flows(draft):
    """For some projects, or for all where another feature needs that."""
    after = [str(int(draft.labels[-1]) + t) for t in (1, 2)]
    draft.add("Periods", *({"Period": t, "Risk-free rate": draft.share(0.02, 0.08)} for t in after))
    everyone = draft.features & {"payback", "steady_growth"}
    for row in draft.projects if everyone else draft.some(3):
        row.pop("NPV", None), row.pop("Contribution", None)
        horizon = draft.labels + after
        earning = horizon[draft.busy(row)[0] :]
        each = abs(draft.size(row)) / len(earning)
        flows = {t: draft.number(0.8 * each, 2.2 * each) if t in earning else 0 for t in horizon}
        draft.add("Cash flows", {"Project": row["Project"], **flows})


def market_risk(draft):
    draft.settings |= {"Market return": 0.12, "Market SD": 0.2}
    by_share, *by_sheet = draft.sheets["Cash flows"]
    row = draft.projects[draft.ids.index(by_share["Project"])]
    row |= {"Cash flow SD %": draft.share(0.1, 0.5), "Market correlation": draft.share(-0.3, 0.9)}
    for flows in by_sheet:
        risk = {t: round(0.03 * flow, 2) for t, flow in flows.items() if t != "Project"}
        draft.add("Market covariance", flows | risk)


def weights(draft):
    weight = 1.0
    for row in draft.periods:
        row["Weight"] = weight = draft.share(0.85 * weight, 0.98 * weight)


def lapse(draft):
    draft.settings["Carry forward"] = "no"


def variance_penalty(draft):
    draft.settings |= {"Variance penalty": 0.01, "Value correlation": draft.share(0, 0.6)}
    for row in draft.projects:
        row["Value SD"] = draft.number(5, 35)


# Choices


def decisions(draft):
    never, *others = draft.some(3)
    never["Decision"] = "never"
    min(others, key=draft.size)["Decision"] = "must"


def divisible(draft):
    for row in draft.some(2):
        row["Divisible"] = "yes"


def groups(draft):
    first, both, last = draft.some(3)
    first["Exclusive group"], both["Exclusive group"] = "Site", "Site, Crew"
    last["Exclusive group"] = "Crew"


def requires(draft):
    first, second, third, fourth = draft.some(4)
    first["Requires"] = second["Project"]
    third["Requires"] = draft.random.choice(["{}", "{}, {}"]).format(
        fourth["Project"], second["Project"]
    )


def delays(draft):
    for row in draft.some(4):
        row["Max delay"] = draft.random.choice([1, 2])
        row["Delay loss"] = draft.random.choice([0, draft.share(0.01, 0.1)])
    first, *_, last = draft.periods[: len(draft.labels)]
    first["Funds"], last["Funds"] = round(0.7 * first["Funds"], 2), round(1.3 * last["Funds"], 2)


# Rules


def rule_on_column(draft):
    draft.rule({"Sum of": "Risk", "Max": draft.number(10, 20)})
    draft.rule({"Sum of": "Risk", "Where": "Division <> Roads and Risk > 2", "Min": 2})


def rule_on_count(draft):
    named = ", ".join(row["Project"] for row in draft.some(4))
    draft.rule({"Projects": named, "Min": 1, "Max": 2})


def rule_on_cost(draft):
    cap = round(draft.share(0.25, 0.45) * draft.total("Cost"), 2)
    draft.rule({"Sum of": "Cost", "Where": "Division = Water, Power", "Max": cap})


def rule_on_period_cost(draft):
    row = draft.random.choice(draft.periods[: len(draft.labels)])
    cap = draft.number(0.5 * row["Funds"], row["Funds"])
    draft.rule({"Sum of": f"Cost {row['Period']}", "Where": "Division <> Power", "Max": cap})


def rule_on_npv(draft):
    draft.rule({"Sum of": "NPV", "Where": "Division = Water, Roads", "Min": draft.number(5, 35)})


def rule_on_contribution(draft):
    floor = draft.number(30, 90)
    draft.rule({"Sum of": "Contribution", "Where": "Division <> Water", "Min": floor})


def min_on_cost(draft):
    column = draft.random.choice(["Cost", f"Cost {draft.labels[0]}"])
    draft.rule({"Sum of": column, "Where": "Division <> Water", "Min": draft.number(20, 60)})


def max_on_value(draft):
    column, cap = draft.random.choice([("NPV", 50), ("Contribution", 170)])
    draft.rule({"Sum of": column, "Where": "Division <> Roads", "Max": draft.number(cap / 2, cap)})


def payback(draft):
    draft.periods[1]["Payback floor"] = -round(draft.share(0.05, 0.2) * draft.total("Cost"), 2)


# Cost risk


def risk(draft):
    """SDs as shares and in money, from the least specific row to the most."""
    draft.borrow_dearly()
    one, other = (row["Project"] for row in draft.some(2))
    steel = {"Index": "Steel", "Index share": draft.share(0.2, 0.8)}
    wages = {"Index": "Wages", "Index share": draft.share(0.2, 0.8)}
    draft.add(
        "Covariance index",
        {"Project": "*", "Cost SD %": draft.share(0.15, 0.4), **steel},
        {"Project": "*", "Period": draft.labels[1], "Cost SD %": draft.share(0.1, 0.4), **wages},
        {"Project": one, "Cost SD": draft.number(5, 30), **wages},
        {"Project": other, "Cost SD %": draft.share(0.1, 0.6)},
    )
    label = draft.labels[draft.busy(draft.projects[draft.ids.index(other)])[0]]
    draft.add("Covariance index", {"Project": other, "Period": label, "Cost SD": 12, **steel})


def indices(draft):
    draft.add(
        "Indices",
        {"Index": "Steel", "SD": draft.share(0.1, 0.3), "Steel": 1},
        {
            "Index": "Wages",
            "SD": draft.share(0.1, 0.3),
            "Steel": draft.share(-0.5, 0.8),
            "Wages": 1,
        },
    )


def betas(draft):
    stated = {row["Project"] for row in draft.sheets["Covariance index"]}
    for row in [row for row in draft.projects if row["Project"] not in stated][:2]:
        for t in draft.random.choice([draft.busy(row), [None]]):
            cells = {"Project": row["Project"], "Period": None if t is None else draft.labels[t]}
            cells |= {"Beta Steel": draft.number(10, 80), "Beta Wages": draft.number(-30, 50)}
            draft.add("Covariance index", cells | {"Residual SD": draft.number(2, 15)})


def covariance(draft):
    """One triangle of a matrix, for some of the periods and all but one of the projects."""
    draft.borrow_dearly()
    ids = draft.ids[:-1]
    for label in draft.random.sample(draft.labels, 2):
        root = np.array([[draft.random.randint(-6, 14) for _ in range(3)] for _ in ids])
        for i, cells in enumerate((root @ root.T).tolist()):
            triangle = dict(zip(ids[: i + 1], cells, strict=False))
            draft.add("Covariance", {"Period": label, "Project": ids[i], **triangle})


def persistent(draft):
    draft.settings["Persistent indices"] = "yes"


def funds_sd(draft):
    draft.borrow_dearly()
    for row in draft.periods[: len(draft.labels)]:
        row["Funds SD"] = draft.number(0, 0.2 * row["Funds"])


def overrun_limit(draft):
    for row in draft.random.sample(draft.periods[: len(draft.labels)], 2):
        row["Max overrun probability"] = draft.share(0.05, 0.3)


def tiers(draft):
    draft.add(
        "Borrowing tiers",
        {"Above": 10, "Rate": draft.share(0.6, 0.8)},
        {"Above": 10, "Rate": 0.85, "Period": draft.labels[0]},
        {"Above": draft.number(15, 30), "Rate": draft.share(0.9, 1), "Period": draft.labels[1]},
    )


def whole_balance(draft):
    draft.settings["Tier pricing"] = "whole balance"


def heavy_tails(draft):
    draft.settings["Slack distribution"] = "heavy-tailed"
    draft.settings["Degrees of freedom"] = draft.number(3, 9)


def skewed(draft):
    draft.settings |= {"Slack distribution": "skewed", "Skewness": draft.share(0.3, 1.5)}


def market_costs(draft):
    draft.settings |= {"Market return": 0.12, "Market SD": 0.2}
    for row in draft.sheets["Indices"]:
        row["Market correlation"] = draft.share(-0.4, 0.4)


NEEDS = {
    "market_risk": ["cash_flows"],
    "payback": ["cash_flows"],
    "betas": ["indices"],
    "market_costs": ["indices"],
    "whole_balance": ["tiers"],
    **{
        name: ["risk"]
        for name in ("indices", "persistent", "overrun_limit", "tiers", "heavy_tails", "skewed")
    },
}
CLASHES = [
    ({"covariance"}, {"delays"}),
    ({"market_costs"}, {"covariance", "whole_balance", "heavy_tails", "skewed"}),
    ({"heavy_tails"}, {"skewed"}),
]
