"""Objectives other than total value, and further terms of value."""


def maximise_score(draft):
    draft.settings["Maximise"] = "score"
    for row in draft.projects:
        row |= {"Safety": draft.number(1, 5), "Reach": draft.number(100, 900)}
    draft.add(
        "Criteria",
        {"Criterion": "Safety", "Weight": draft.share(0.2, 0.6)},
        {"Criterion": "Reach", "Weight": draft.number(1, 3), "Scale": "0 to 1"},
    )


def maximise_column(draft):
    """With no NPV at all, where nothing else needs one."""
    draft.settings["Maximise"] = "Homes"
    for row in draft.projects:
        row["Homes"] = draft.number(10, 90)
        if draft.features <= {"maximise_column", "delays", "divisible", "risk", "overrun_limit"}:
            del row["NPV"]


def maximise_count(draft):
    draft.settings["Maximise"] = "count"


def interactions(draft):
    for count, low, high in ((2, 10, 40), (2, -40, -10), (3, -25, 25)):
        named = sorted(row["Project"] for row in draft.some(count, ["Divisible", "Max units"]))
        listed = [row["Projects"] for row in draft.sheets.get("Interactions", [])]
        if len(named) > 1 and ", ".join(named) not in listed:
            change = draft.number(low, high)
            draft.add("Interactions", {"Projects": ", ".join(named), "NPV change": change})


def steady_growth(draft):
    draft.settings["Target growth"] = draft.share(0, 0.05)
    draft.settings["Growth penalty"] = draft.share(0.05, 0.4)


_NOT_VALUE = {"maximise_score", "maximise_column", "maximise_count"}
_IN_MONEY = {"interactions", "steady_growth", "cancellation_cost", "variance_penalty"}

NEEDS = {"steady_growth": ["cash_flows"]}
CLASHES = [
    *(({name}, _NOT_VALUE - {name}) for name in sorted(_NOT_VALUE)),
    (_NOT_VALUE, _IN_MONEY | {"npv_by_start"}),
    ({"steady_growth"}, {"npv_by_start", "market_costs", "funding"}),
]
