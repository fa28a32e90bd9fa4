"""The Changes sheet: how the plan differs from the user's, and what more changes would gain."""

from collections.abc import Sequence

import numpy as np

from xl_capbudget.analysis.results import Analysis, ChangePoint, Section
from xl_capbudget.analysis.risk.risk_limits import judged
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.replanning import Cancellations, MaxChanges, changes_of
from xl_capbudget.report.intervals import (
    add_notes,
    bracket_cell,
    bracket_text,
    difference_text,
    proof,
)
from xl_capbudget.report.words import counted, money_of, worth_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Page
from xl_capbudget.sheets.theme import Layout, PageColumn
from xl_capbudget.solver.postsolve.allocation import plan_of

_WORDS = {"in": "Add", "out": "Drop", "moved": "Delay", "resized": "Resize"}


def changes_page(plan: Plan, analysis: Analysis | None) -> Page | None:
    """The changes that are made, and the best plan under each cap. None unless replanning."""
    if not (plan.problem.feature(MaxChanges) or plan.problem.feature(Cancellations)):
        return None
    layout = Layout("Changes", "What changes in your plan")
    leads = [_lead(plan), next_change(plan, analysis) if analysis else None]
    layout.sentence(" ".join(filter(None, leads)), theme.LEAD)
    _add_changes(layout, plan)
    if analysis and analysis.change_curve:
        _add_curve(layout, plan, analysis.change_curve)
    if analysis:
        add_notes(layout, analysis, Section.CHANGES)
    return layout.page(landscape=False, tab_colour=theme.TEAL)


def next_change(plan: Plan, analysis: Analysis) -> str | None:
    """What one more change would gain, and what all would."""
    cap, worth = plan.problem.feature(MaxChanges), worth_of(plan.problem)
    if not cap or not analysis.change_curve:
        return None
    best = {
        point.most: point.best.value_added + -plan.value_added for point in analysis.change_curve
    }
    if best[None].exact and worth(best[None].low) == worth(0):
        return "Allowing more changes would gain nothing."
    if (one_more := best.get(int(cap.most) + 1)) is None:
        return None
    return (
        f"The gain from allowing one more change is {bracket_text(one_more, worth)}, and from any "
        f"number of them {bracket_text(best[None], worth)}."
    )


def _lead(plan: Plan) -> str:
    problem, cap = plan.problem, plan.problem.feature(MaxChanges)
    assert problem.projects.own_plan is not None
    own, allowed = judged(plan_of(problem, problem.projects.own_plan)), ""
    if cap:
        allowed = f", of the {cap.most:,.0f} allowed"
    sentence = f"Make {counted(len(changes_of(plan)), 'change')} to your plan{allowed}."
    if own.broken:
        return f"{sentence} As it stands, yours breaks a requirement: {own.broken[0]}."
    gain = plan.value_added - own.value_added
    return f"{sentence} That {'loses' if gain < 0 else 'gains'} {worth_of(problem)(abs(gain))}."


def _add_changes(layout: Layout, plan: Plan) -> None:
    problem, changes = plan.problem, changes_of(plan)
    projects, costs, at = problem.projects, problem.feature(Cancellations), list(changes)
    assert projects.own_plan is not None
    if costs:
        layout.sentence(
            "Cancellation costs come off the objective, and not off the funds. Funding nothing "
            f"would pay them all, so value added counts those that the plan avoids: "
            f"{money_of(problem)(np.sum(costs.cost - costs.incurred(plan)))}."
            if problem.objective.is_value
            else "Cancellation costs are money, so they did not count in the choice.",
            theme.NOTE,
        )
    if not changes:
        return
    columns = [
        PageColumn("Project", [projects.ids[project] for project in at]),
        PageColumn("Name", [projects.names[project] or None for project in at]),
        PageColumn("Change", [_WORDS[kind] for kind in changes.values()]),
        PageColumn("Your plan", projects.own_plan[at].tolist(), theme.LEVEL),
        PageColumn("This plan", plan.levels[at].round(4).tolist(), theme.LEVEL),
    ]
    if costs:
        paid = [cost or None for cost in costs.incurred(plan)[at].tolist()]
        columns.append(PageColumn("Cancellation cost", paid, money_of(problem).style))
    layout.table(columns)


def _add_curve(layout: Layout, plan: Plan, points: Sequence[ChangePoint]) -> None:
    worth, projects = worth_of(plan.problem), plan.problem.projects
    answers = [point.best for point in points]
    layout.heading("What each further change would gain")
    layout.sentence(
        "Each row is the best plan under its cap, chosen afresh, so it need not keep the changes "
        "of the row above. A swap takes two changes, so gains often come at every other step.",
        theme.NOTE,
    )
    caps = ["Any" if point.most is None else point.most for point in points]
    totals = [best.plan.value_added if best.plan else None for best in answers]
    differences = [
        difference_text(projects, best.difference) or "None." if best.plan else None
        for best in answers
    ]
    layout.table(
        [
            PageColumn("Max changes", caps, theme.left("0")),
            PageColumn(plan.problem.objective.added_label, totals, worth.style),
            PageColumn(
                "Gain on row above",
                [bracket_cell(point.gain, worth) for point in points],
                worth.style,
            ),
            PageColumn("Proof", [proof(best, worth) for best in answers], theme.CENTRED),
            PageColumn("Difference from this plan", differences, theme.WRAPPED, 48),
        ]
    )
