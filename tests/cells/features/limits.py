"""A programme's limits: sequence, quantities, resources, rules, re-planning and funding."""

import itertools

# Sequence


def requires_either(draft):
    (row,) = draft.some(1, without=["Requires"])
    others = [other for other in draft.projects if not _linked(row, other)]
    row["Requires"] = " or ".join(o["Project"] for o in sorted(others, key=_npv)[:2])


def excludes(draft):
    pairs = itertools.combinations(sorted(draft.projects, key=_npv, reverse=True), 2)
    for row, other in [pair for pair in pairs if not _linked(*pair)][:2]:
        row["Excludes"] = ", ".join(filter(None, [row.get("Excludes"), other["Project"]]))


def after(draft):
    """Between two projects that leave room for it, with a Lag where there is room for that."""
    rows = sorted(draft.projects, key=_npv, reverse=True)
    for row, before in itertools.permutations(rows, 2):
        room = len(draft.labels) - len(draft.busy(row)) - draft.busy(before)[-1] - 1
        if room >= 0 and not _linked(row, before) and not draft.risky_throughout(row):
            row |= {"After": before["Project"], "Max delay": len(draft.labels) - 1}
            if room:
                row["Lag"] = draft.random.choice([0, 1, 1])
            return


def windows(draft):
    rows = _movable(draft)
    for row in rows[:1]:
        row["Earliest start"] = draft.labels[draft.busy(row)[0] + 1]
    for row in rows[1:3]:
        row["Finish by"] = draft.labels[draft.busy(row)[-1] + draft.random.choice([0, 1, 1])]


def npv_by_start(draft):
    for row in [row for row in _movable(draft) if "NPV" in row][:2]:
        busy = draft.busy(row)
        labels = draft.labels[busy[0] : len(draft.labels) - len(busy) + 1]
        if draft.random.random() < 0.4:
            labels.remove(draft.random.choice(labels))
        row |= {f"NPV {label}": draft.number(0, 0.6 * draft.size(row)) for label in labels}
        for name in ("NPV", "Max delay", "Delay loss"):
            row.pop(name, None)


# Quantities


def max_units(draft):
    whole = [row for row in draft.projects if "Divisible" not in row and draft.size(row) > 10]
    for row in sorted(whole, key=draft.size)[:2]:
        row["Max units"] = draft.random.choice([2, 3])


def min_level(draft):
    for row in draft.projects:
        if "Divisible" in row:
            row["Min level"] = draft.share(0.7, 0.97)


# Resources and rules


def resources(draft):
    """Hours in each period with a cost; one project also needs them in the period after."""
    for row in draft.projects:
        for t in range(len(draft.labels)):
            row[f"Hours {draft.labels[t]}"] = draft.number(2, 9) if t in draft.busy(row) else 0
    for row in _movable(draft)[:1]:
        row[f"Hours {draft.labels[draft.busy(row)[-1] + 1]}"] = draft.number(1, 4)
    for label in draft.labels[:2]:
        draft.rule({"Sum of": f"Hours {label}", "Max": draft.number(6, 14)})


def rule_period(draft):
    row = draft.random.choice(draft.periods[: len(draft.labels)])
    cap = draft.number(0.4 * row["Funds"], 0.9 * row["Funds"])
    draft.rule({"Sum of": "Cost", "Period": row["Period"], "Max": cap})


def rule_each_period(draft):
    draft.rule({"Sum of": "Hours", "Period": "each", "Max": draft.number(6, 10)})


def rule_for_each(draft):
    draft.rule({"Sum of": "Risk", "For each": "Division", "Max": draft.number(7, 12)})
    cap = draft.number(70, 110)
    draft.rule({"Sum of": "Cost", "Period": "each", "For each": "Division", "Max": cap})


def rule_shares(draft):
    draft.rule({"Sum of": "Cost", "Where": "Division = Water", "Min share": draft.share(0.1, 0.35)})
    draft.rule({"Where": "Division = Power", "Max share": draft.share(0.3, 0.6)})


def rule_average(draft):
    draft.rule({"Average of": "Risk", "Max": draft.number(4, 6)})
    draft.rule({"Average of": "Risk", "Where": "Division <> Water", "Min": draft.number(2, 4)})


def rule_confidence(draft):
    cap = round(draft.share(0.4, 0.6) * draft.total("Cost"), 2)
    draft.rule({"Sum of": "Cost", "Max": cap, "Confidence": draft.share(0.7, 0.95)})
    water = {"Where": "Division = Water", "Period": draft.labels[0]}
    draft.rule({"Sum of": "Cost", **water, "Max": draft.number(60, 130), "Confidence": 0.8})


# Re-planning


def your_plan(draft):
    """Of whole projects: a divisible one could stay in it at a level of next to nothing."""
    planned = draft.some(3, without=["Divisible"])
    for row in draft.projects:
        row["Your plan"] = int(row in planned)


def max_changes(draft):
    draft.settings["Max changes"] = draft.random.choice([2, 2, 3])


def cancellation_cost(draft):
    for row in draft.some(5):
        row["Cancellation cost"] = draft.number(2, 30)


# Funding


def funding(draft):
    """Restricted money of the firm's own, one source of which lapses or not by its own choice."""
    carry = draft.random.choice(["yes", "no"])
    for row in draft.periods[: len(draft.labels)]:
        row["Funds"] = round(0.7 * row["Funds"], 2)
    _source(draft, "Bond", {"Eligible": "Division = Water, Roads", "Carry forward": carry})
    _source(draft, "Levy", {"Eligible": "Division <> Roads", "Max share": draft.share(0.3, 0.7)})


def grants(draft):
    terms = {"Eligible": "Division <> Water", "Max share": draft.share(0.2, 0.6), "Kind": "grant"}
    _source(draft, "State", terms)


def _source(draft, name, terms):
    for label in draft.labels[:2]:
        draft.add(
            "Funding", {"Source": name, "Period": label, "Funds": draft.number(5, 35), **terms}
        )


def _npv(row):
    return row.get("NPV", 20)


def _linked(row, other):
    """Whether two projects are the same, or one already names the other."""
    return row is other or any(
        a["Project"] in b.get(name, "")
        for a, b in ((row, other), (other, row))
        for name in ("Requires", "Excludes", "After")
    )


def _movable(draft):
    """The projects that could start later, and whose start no feature has settled yet."""
    settled = ["After", "Earliest start", "Finish by", *(f"NPV {t}" for t in draft.labels)]
    return [
        row
        for row in draft.some(len(draft.projects), without=settled)
        if draft.busy(row)[-1] < len(draft.labels) - 1 and not draft.risky_throughout(row)
    ]


NEEDS = {
    "min_level": ["divisible"],
    "rule_each_period": ["resources"],
    "rule_confidence": ["risk"],
    "max_changes": ["your_plan"],
    "cancellation_cost": ["your_plan"],
}
CLASHES = [
    ({"covariance"}, {"after", "windows", "npv_by_start"}),
    ({"npv_by_start"}, {"payback"}),
]
