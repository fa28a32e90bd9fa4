"""The Trade-offs sheet: value against funds, and against the risk of an overrun."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from xl_capbudget.analysis.results import (
    Analysis,
    Answer,
    BudgetCurve,
    CurvePoint,
    FrontierPoint,
    Section,
)
from xl_capbudget.analysis.risk.risk_limits import risk_limits
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.report.intervals import (
    add_notes,
    bracket_cell,
    difference_text,
    plan_columns,
    proof,
)
from xl_capbudget.report.words import (
    chance,
    money_of,
    risk_axis,
    worth_of,
)
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Area, Chart, Page, Series
from xl_capbudget.sheets.theme import Layout, PageColumn, PageTable


class _Plot(NamedTuple):
    """Value added against another column of a table of answers."""

    title: str
    table: PageTable
    answers: Sequence[Answer]
    across: str
    axis_format: str
    colour: str


def trade_offs_page(plan: Plan, analysis: Analysis) -> Page:
    """The budget curve and the frontier: their charts, then their points."""
    layout = Layout("Trade-offs", "What more funds, or less risk, would change")
    leads = [budget_effect(plan, analysis), price_of_safety(plan, analysis)]
    curve = analysis.budget_curve.points if analysis.budget_curve else ()
    proven = all(p.best.proven for p in curve) and all(p.best.proven for p in analysis.frontier)
    if not (any(leads) and proven):
        leads.append("Where a plan is only the best found so far, better ones may exist.")
    layout.sentence("\n".join(filter(None, leads)), theme.LEAD)
    chart_top, plots = layout.chart_room(), []
    if analysis.budget_curve:
        plots.append(_add_curve(layout, plan, analysis.budget_curve))
    add_notes(layout, analysis, Section.BUDGET_CURVE)
    if analysis.frontier:
        plots.append(_add_frontier(layout, plan, analysis.frontier))
    add_notes(layout, analysis, Section.FRONTIER)
    plots = [plot for plot in plots if any(answer.plan for answer in plot.answers)]
    places = zip(plots, layout.frames(chart_top, len(plots)), strict=True)
    charts = [_chart(plan, plot, place) for plot, place in places]
    return layout.page(charts=charts, landscape=False, tab_colour=theme.TEAL)


def budget_effect(plan: Plan, analysis: Analysis) -> str | None:
    """What the steps of the curve nearest to a tenth more and a tenth less would do."""
    curve, worth = analysis.budget_curve, worth_of(plan.problem)
    if curve is None:
        return None
    sentences = []
    for sign, word in ((1, "more"), (-1, "less")):
        side = [point for point in curve.points if point.change * sign > 1e-9]
        point = min(side, key=lambda point: abs(abs(point.change) - 0.1), default=None)
        if point is None or not point.best.proven:
            continue
        outcome = "no plan fits"
        if point.best.plan:
            change = point.best.plan.value_added - plan.value_added
            figure = f"{plan.problem.objective.unit} added"
            outcome = f"{figure} {'falls' if change < 0 else 'rises'} by {worth(abs(change))}"
            outcome = outcome if worth(change) != worth(0) else f"{figure} stays the same"
        sentences.append(
            f"With {abs(point.change):.0%} {word} funds{curve_scope(plan, curve)}, {outcome}."
        )
    return " ".join(sentences) or None


def price_of_safety(plan: Plan, analysis: Analysis) -> str | None:
    """What it would cost to halve the worst period's overrun risk, where that is worth asking."""
    risk = plan.worst_overrun_probability
    for answer in (point.best for point in analysis.frontier if risk >= 0.001):
        safer = answer.plan
        if safer is None or not (answer.proven or safer.selection):
            continue
        if safer.worst_overrun_probability <= risk / 2 and safer.value_added <= plan.value_added:
            loss = worth_of(plan.problem).size(plan.value_added - safer.value_added)
            loss = plan.problem.objective.with_unit(loss)
            lower = chance(safer.worst_overrun_probability)
            return (
                f"Cutting the worst overrun risk from {chance(risk)} to {lower} "
                f"would lose {'' if answer.proven else 'at most '}{loss}."
            )
    return None


def curve_scope(plan: Plan, curve: BudgetCurve) -> str:
    """The words that follow "funds" where the curve varies those of one period."""
    return "" if curve.period is None else f" in period {plan.problem.periods.labels[curve.period]}"


def _add_curve(layout: Layout, plan: Plan, curve: BudgetCurve) -> _Plot:
    points = _without_flat_ends(plan, curve.points)
    title, answers = "Value against funds", [point.best for point in points]
    varied = "Every period's funds change in proportion"
    if curve.period is not None:
        varied = f"Only the funds{curve_scope(plan, curve)} change"
    layout.heading(title)
    layout.sentence(
        f"{varied}, and the projects are chosen afresh. The worth of the funds themselves is left "
        "out."
        + " The Reasons sheet has the funds at which each project enters." * bool(curve.entries)
        + " Steps that only repeat the first or the last row are left out."
        * (len(points) < len(curve.points)),
        theme.NOTE,
    )
    changes = [point.change for point in points]
    change = PageColumn("Change in funds", changes, theme.left("+0%;-0%;0%"))
    funds = PageColumn("Funds", [point.funds for point in points], money_of(plan.problem).style)
    table = layout.table([change, funds, *_answer_columns(plan, answers)])
    return _Plot(title, table, answers, change.header, change.style.number_format, theme.NAVY)


def _without_flat_ends(plan: Plan, points: Sequence[CurvePoint]) -> Sequence[CurvePoint]:
    """The points, less those at either end that repeat a neighbour, but for today's nearest."""
    gists = [_gist(plan, point.best) for point in points]
    telling = [
        at
        for at, point in enumerate(points)
        if abs(point.change) < 0.15 or gists[at] != gists[at + 1 if point.change < 0 else at - 1]
    ]
    return points[telling[0] : telling[-1] + 1]


def _gist(plan: Plan, answer: Answer) -> tuple[object, ...]:
    """What a reader would compare to tell two rows apart."""
    worth = worth_of(plan.problem)
    return answer.plan and worth(answer.plan.value_added), answer.difference, proof(answer, worth)


def _add_frontier(layout: Layout, plan: Plan, points: Sequence[FrontierPoint]) -> _Plot:
    frontier = [next(run) for _, run in groupby(points, lambda point: _gist(plan, point.best))]
    title, answers = "Value against overrun risk", [point.best for point in frontier]
    estimates = plan.problem.risk.estimates
    unchecked = bool(estimates and estimates.ranged.any() and not risk_limits(plan.problem))
    layout.heading(title)
    layout.sentence(
        "The best plan whose overrun probability is within the limit in every period. To adopt a "
        "limit, type it under Max overrun probability on the Periods sheet."
        + " These follow Slack distribution, but a typed limit is simulated with each cost in its "
        "own shape, so its plan may differ."
        * unchecked
        + " Limits that only repeat the row above are left out." * (len(frontier) < len(points)),
        theme.NOTE,
    )
    worth = worth_of(plan.problem)
    losses = [
        bracket_cell(-best.objective + plan.objective, worth) if best.plan else None
        for best in answers
    ]
    limit = PageColumn("Limit", [point.limit or "None" for point in frontier], theme.left("0.0%"))
    table = layout.table(
        [limit, PageColumn("Loss", losses, worth.style), *_answer_columns(plan, answers)]
    )
    axis = risk_axis(max(point.overrun_probability or 0 for point in frontier))
    return _Plot(title, table, answers, "Worst overrun risk", axis, theme.AMBER)


def _answer_columns(plan: Plan, answers: Sequence[Answer]) -> list[PageColumn]:
    worth, projects = worth_of(plan.problem), plan.problem.projects
    changes = [
        difference_text(projects, answer.difference) or "None." if answer.plan else None
        for answer in answers
    ]
    return [
        *plan_columns(plan, [answer.plan for answer in answers]),
        PageColumn("Proof", [proof(answer, worth) for answer in answers]),
        PageColumn("Difference from this plan", changes, theme.WRAPPED, 48),
    ]


def _chart(plan: Plan, plot: _Plot, place: Area) -> Chart:
    """A table's chart, without the rows at either end that have no plan."""
    area = plot.table.area
    found = [row for row, answer in enumerate(plot.answers, area.top) if answer.plan]
    points = replace(plot.table, area=replace(area, top=found[0], bottom=found[-1]))
    label = plan.problem.objective.added_label
    value = Series(label, points[label], plot.colour)
    proven = all(answer.proven for answer in plot.answers)
    return Chart(
        "scatter",
        plot.title + " (best plans found)" * (not proven),
        points[plot.across],
        [value],
        place,
        category_title=plot.across,
        value_title=value.name,
        category_format=plot.axis_format,
        value_format=worth_of(plan.problem).number_format,
    )
