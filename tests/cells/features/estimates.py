"""Cost risk and uncertain benefits, as estimators state them."""


def history_bias(draft):
    draft.settings["Apply history bias"] = "yes"
    civils = {"Index": "Civils", "Index share": draft.share(0.3, 0.8)}
    for row in _unstated(draft):
        cells = {"Project": row["Project"], "Cost SD %": draft.share(0.1, 0.3), **civils}
        draft.add("Covariance index", cells)
    for cost in (80, 120, 200):
        actual = draft.number(1.05 * cost, 1.35 * cost)
        draft.add(
            "Cost history", {"Index": "Civils", "Estimated cost": cost, "Actual cost": actual}
        )
    if "Indices" in draft.sheets:
        draft.add("Indices", {"Index": "Civils"})


def cost_ranges(draft):
    """P10 to P90, on Covariance index."""
    steel = {"Index": "Steel", "Index share": draft.share(0.2, 0.8)}
    for row in _unstated(draft):
        draft.add("Covariance index", {"Project": row["Project"], **_range(draft), **steel})


def min_max_ranges(draft):
    """On Projects."""
    steel = {"Index": "Steel", "Index share": draft.share(0.2, 0.8)}
    for row in _unstated(draft):
        row |= {**_range(draft), "Range": "min-max", **steel}


def estimate_class(draft):
    for row in _unstated(draft):
        row["Estimate class"] = draft.random.randint(1, 5)


def uplift(draft):
    rows = draft.sheets.get("Covariance index", [])
    biased = {row["Project"] for row in rows if row.get("Index") == "Civils"}
    for row in draft.some(4):
        if row["Project"] not in biased and _only_spends(draft, row):
            row["Uplift %"] = draft.share(0.05, 0.3)


def whole_project_errors(draft):
    draft.settings["Cost errors"] = "whole project"


def errors_by_period(draft):
    draft.settings["Cost errors"] = "by period"


def success_chance(draft):
    for row in draft.some(3):
        row["Success chance"] = draft.share(0.75, 0.98)


def npv_range(draft):
    for row in [row for row in draft.some(4) if "NPV" in row]:
        row["NPV low"] = round(row["NPV"] - draft.number(2, 40), 2)
        row["NPV high"] = round(row["NPV"] + draft.number(2, 40), 2)


def _range(draft):
    return {"Low %": -draft.share(0.05, 0.3), "High %": draft.share(0.2, 0.7)}


def _only_spends(draft, row):
    return all(row[f"Cost {label}"] >= 0 for label in draft.labels)


def _unstated(draft):
    """Some of the projects whose risk is not stated yet, those of several periods first."""
    draft.borrow_dearly()
    stated = {row["Project"] for row in draft.sheets.get("Covariance index", [])}
    rows = draft.some(len(draft.projects), without=["Low %", "Estimate class"])
    rows = [row for row in rows if row["Project"] not in stated and _only_spends(draft, row)]
    return sorted(rows, key=lambda row: -len(draft.busy(row)))[: 1 + len(rows) // 3]


_RANGES = {"cost_ranges", "min_max_ranges", "estimate_class"}

NEEDS = {"whole_project_errors": ["risk"], "errors_by_period": ["cost_ranges"]}
CLASHES = [
    ({"whole_project_errors"}, {"errors_by_period"}),
    ({"covariance"}, _RANGES | {"whole_project_errors", "uplift", "history_bias"}),
]
