"""The Board sheet: the case for the plan, on one printed page."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_capbudget.analysis.results import Analysis, Difference
from xl_capbudget.analysis.risk.risk_limits import judged
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.report.decisions.bottlenecks import holding_back
from xl_capbudget.report.overview.breakdown import add_breakdowns
from xl_capbudget.report.overview.bridge import add_bridge
from xl_capbudget.report.overview.headline import headline, period_columns
from xl_capbudget.report.overview.summary import notes_on
from xl_capbudget.report.risk.contingency import contingency_sentence
from xl_capbudget.report.risk.value_range import value_range_sentence
from xl_capbudget.report.words import (
    chance,
    listed,
    money_of,
    status_sentence,
    status_style,
    worth_of,
)
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Content, Page
from xl_capbudget.sheets.theme import Layout
from xl_capbudget.solver.postsolve.allocation import plan_of
from xl_capbudget.solver.solution import Solution

_MOST_FUNDED, _MOST_REFUSED, _LARGEST, _MOST_PERIODS = 24, 2, 8, 12
_LONGEST_NAME = 48
_WIDTHS = (30, 16, 16, 16, 16, 16, 16)


def board_page(solution: Solution, analysis: Analysis | None, reasons: Sequence[str]) -> Page:
    """The decision and its figures. Lists are cut to their largest items, to fit the page."""
    plan = solution.plan
    layout = Layout("Board", "Capital budget for approval")
    for column, width in enumerate(_WIDTHS, 1):
        layout.widen(column, width)
    layout.sentence(headline(solution), theme.LEAD)
    layout.sentence(status_sentence(solution), status_style(solution))
    layout.heading("The decision")
    layout.sentences([*_decision(plan, reasons), holding_back(plan, analysis)])
    charts, printed = add_bridge(layout, plan, len(_WIDTHS))
    layout.heading("Spend against funds")
    _add_periods(layout, plan)
    _add_contingency(layout, plan, analysis)
    add_breakdowns(layout, plan)
    if (own := plan.problem.projects.own_plan) is not None:
        layout.heading("What differs from your plan")
        layout.sentences(_against(plan, judged(plan_of(plan.problem, own))))
    cautions, warnings = notes_on(solution, analysis)
    if notes := len(cautions) + len(warnings):
        layout.skip()
        count = "is a warning or note" if notes == 1 else f"are {notes:,} warnings and notes"
        layout.sentence(f"There {count} on the Summary, to read before signing.", theme.CAUTION)
    return layout.page(
        charts=charts,
        printed=replace(printed, bottom=layout.row - 1),
        landscape=False,
        one_page=True,
        tab_colour=theme.NAVY,
    )


def _decision(plan: Plan, reasons: Sequence[str]) -> list[str]:
    problem, money = plan.problem, money_of(plan.problem)
    funded = np.flatnonzero(plan.levels).tolist()
    named = _names(plan, funded, _MOST_FUNDED if len(funded) <= _MOST_FUNDED else _LARGEST)
    sentences = [f"Projects to fund, largest first: {named}."] * bool(funded)
    objective, worth = problem.objective, problem.worth
    refused = np.flatnonzero((plan.levels == 0) & ~problem.projects.never)
    for project in refused[np.argsort(-worth[refused], kind="stable")][:_MOST_REFUSED].tolist():
        figures = f"cost {money(problem.cost[project].sum())}"
        if objective.varies_by_project:
            figures += f", {objective.worth_label} {worth_of(problem)(worth[project])}"
        label = _names(plan, [project], 1)
        sentences.append(f"Leave out project {label}, {figures}. {reasons[project]}".strip())
    return sentences


def _names(plan: Plan, projects: Sequence[int], most: int) -> str:
    """The projects' ids and names as a list in words, the costliest first."""
    known, cost = plan.problem.projects, plan.problem.cost[plan.shown_starts].sum(1)
    ordered = sorted(projects, key=lambda project: -cost[project])
    return listed(
        [f"{known.ids[p]} {known.names[p][:_LONGEST_NAME]}".strip() for p in ordered], most
    )


def _add_periods(layout: Layout, plan: Plan) -> None:
    columns = period_columns(plan)
    summed = [
        column.header.startswith(("Spend", "Paid", "Left to lapse")) or column.header == "Funds"
        for column in columns
    ]
    total: list[Content] = [
        float(np.sum(np.array(column.values))) if adds else None
        for column, adds in zip(columns, summed, strict=True)
    ]
    later = len(plan.spend) - _MOST_PERIODS
    total[0] = f"Total, with {later} later periods" if later > 1 else "Total"
    shown = [replace(c, values=c.values[:_MOST_PERIODS]) for c in columns] if later > 1 else columns
    layout.table(shown, total=total)


def _add_contingency(layout: Layout, plan: Plan, analysis: Analysis | None) -> None:
    if not (analysis and analysis.contingency and (lead := contingency_sentence(plan, analysis))):
        return
    layout.heading("Contingency")
    layout.sentences(list(filter(None, [lead, value_range_sentence(plan, analysis)])))


def _against(plan: Plan, own: Plan) -> list[str]:
    difference, problem = Difference.between(own, plan), plan.problem
    if difference == Difference():
        return ["Nothing: this is your plan."]
    gain, extra = plan.value_added - own.value_added, plan.outlay.sum() - own.outlay.sum()
    verdict = (
        f"This plan adds {worth_of(problem).size(gain)} {'less' if gain < 0 else 'more'} "
        f"{problem.objective.unit} than yours, and spends {money_of(problem).size(extra)} "
        f"{'less' if extra < 0 else 'more'}."
    )
    if own.broken:
        verdict += f" Yours breaks a requirement: {own.broken[0]}."
    elif own.can_overrun or plan.can_overrun:
        ours, yours = (chance(each.worst_overrun_probability) for each in (plan, own))
        verdict += f" Its worst overrun risk is {ours}, against {yours}."
    kinds = {
        "Added": difference.enters,
        "Dropped": difference.leaves,
        "Changed": difference.changes,
    }
    lists = (f"{kind}: {_names(plan, ids, _LARGEST)}." for kind, ids in kinds.items() if ids)
    return [verdict, *lists]
