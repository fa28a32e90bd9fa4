"""The Summary sheet. Its key figures never move, because users' formulas point at them."""

from dataclasses import replace
from math import isfinite

from xl_capbudget.analysis.budgets.bottlenecks import prices_of
from xl_capbudget.analysis.cautions import plan_warnings, solve_warnings
from xl_capbudget.analysis.results import Analysis
from xl_capbudget.errors import Finding
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.objective import Objective
from xl_capbudget.report.decisions.alternatives import risk_pricing, rules_of_thumb
from xl_capbudget.report.decisions.bottlenecks import SHADOW_PRICE, holding_back, price_style
from xl_capbudget.report.decisions.reasons import closest_call
from xl_capbudget.report.decisions.trade_offs import budget_effect, price_of_safety
from xl_capbudget.report.overview.headline import headline, period_columns, spend_header
from xl_capbudget.report.plan.changes import next_change
from xl_capbudget.report.plan.growth import value_given_up
from xl_capbudget.report.plan.scores import price_of_score
from xl_capbudget.report.risk.contingency import contingency_sentence, risk_cautions
from xl_capbudget.report.risk.simulation import any_overrun
from xl_capbudget.report.risk.value_range import value_range_sentence
from xl_capbudget.report.words import money_of, status_sentence, status_style, worth_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Area, Chart, Content, Page, Series, Style
from xl_capbudget.sheets.theme import Layout, PageColumn
from xl_capbudget.solver.solution import Solution, Status

_STATUS = {
    Status.OPTIMAL: "Optimal",
    Status.TIME_LIMIT: "Time limit",
    Status.CANCELLED: "Stopped",
    Status.UNPROVEN: "Unproven",
    Status.INFEASIBLE: "Infeasible",
}
_MOST_WARNINGS = 30


def summary_page(solution: Solution, analysis: Analysis | None, notice: Content) -> Page:
    """The plan in a sentence, its key figures, a picture, and whatever needs a second look."""
    plan = solution.plan
    cautions, warnings = notes_on(solution, analysis)
    layout = Layout("Summary", "Capital budget")
    layout.sentence(headline(solution), theme.LEAD)
    layout.sentence(status_sentence(solution), status_style(solution))
    stale = theme.highlight_not_blank(Area(layout.row, 1, layout.row, 1), theme.RED, theme.PALE_RED)
    layout.sentence(notice, replace(theme.BODY, bold=True))
    layout.figures(_key_figures(solution, len(cautions) + len(warnings)))
    chart_top = layout.chart_room()
    table = layout.table([*period_columns(plan), _shadow_prices(plan)])
    for column in range(2, table.area.right + 1):
        layout.widen(column, 16)
    layout.heading("In brief")
    layout.sentences(
        [holding_back(plan, analysis), *(_insights(plan, analysis) if analysis else ())]
    )
    notes = [*cautions, *map(str, warnings[:_MOST_WARNINGS])]
    if (rest := len(warnings) - _MOST_WARNINGS) > 0:
        notes.append(f"There are {rest:,} more. Check the inputs to see them.")
    if notes:
        layout.heading("Warnings and notes")
        layout.sentences(notes, theme.CAUTION)
    series = [
        Series("Funds", table["Funds"], theme.SILVER),
        Series("Spend", table[spend_header(plan)], theme.NAVY),
    ]
    chart = Chart(
        "column",
        "Funds and expected spend",
        table["Period"],
        series,
        layout.frames(chart_top)[0],
        value_format=money_of(plan.problem).number_format,
    )
    return layout.page(charts=[chart], highlights=[stale], landscape=False, tab_colour=theme.NAVY)


def notes_on(solution: Solution, analysis: Analysis | None) -> tuple[list[str], list[Finding]]:
    """What needs a second look: in the solve and the analysis, and in the inputs."""
    plan = solution.plan
    cautions = [
        *(_cautions(plan, analysis) if analysis else ()),
        *solve_warnings(solution, analysis),
    ]
    return cautions, [*plan_warnings(plan), *plan.problem.warnings]


def _insights(plan: Plan, analysis: Analysis) -> list[str]:
    """The answer at the head of each analysis."""
    questions = (
        price_of_score,
        next_change,
        value_given_up,
        risk_pricing,
        rules_of_thumb,
        closest_call,
        budget_effect,
        price_of_safety,
        any_overrun,
        contingency_sentence,
        value_range_sentence,
    )
    return [answer for question in questions if (answer := question(plan, analysis))]


def _cautions(plan: Plan, analysis: Analysis) -> list[str]:
    cautions = risk_cautions(plan, analysis)
    if not analysis.complete:
        cause = "was stopped" if analysis.cancelled else "is not complete"
        cautions.append(
            f"The analysis {cause}. What it did not finish is a bound or is left out, and says so. "
            "To give it longer, raise Analysis time limit in Settings, and any --time-limit."
        )
    return cautions


def _key_figures(solution: Solution, warnings: int) -> list[tuple[str, Content, Style, str]]:
    plan, periods = solution.plan, solution.problem.periods
    money, worth = money_of(plan.problem).style, worth_of(plan.problem).style
    sourced = bool(plan.paid_by_sources.any())
    added_means, objective_means, overruns_mean = _meanings(plan.problem.objective)
    worst, risk = int(plan.highest_overrun_probability.argmax()), plan.worst_overrun_probability
    riskiest = max(plan.positions, key=lambda position: position.overrun_probability[worst])
    bound = "The best that could be possible: no plan has a higher objective."
    if solution.within_margins:
        bound = "No plan with the same margins for risk has a higher objective."
    if solution.contribution_only:
        bound = "The objective, plus the most contribution that any plan could add."
    right = replace(theme.TEXT, align="right")
    return [
        (
            "Status",
            _STATUS[solution.status],
            right,
            "How the search ended" + ", for contribution alone" * solution.contribution_only + ".",
        ),
        ("Value added", plan.value_added, worth, added_means),
        ("Objective", plan.objective, worth, objective_means),
        (
            "Bound",
            solution.bound if isfinite(solution.bound) else "not known",
            worth,
            bound,
        ),
        (
            "Gap",
            solution.gap if isfinite(solution.gap) else "not known",
            theme.number("0.0000%"),
            f"How much better any {'such ' * solution.within_margins}plan could be, as a share of "
            "the value added.",
        ),
        (
            "Projects funded",
            len(plan.selection),
            theme.COUNT,
            f"Of {len(plan.levels):,}. The Selection sheet lists each decision.",
        ),
        (
            "Spend",
            float(plan.spend.sum()),
            money,
            "Expected, over all periods" + ", from the general funds" * sourced + ".",
        ),
        (
            "Funds",
            float(periods.funds.sum()),
            money,
            "What a period leaves unspent "
            + ("carries forward." if periods.carry_forward else "lapses."),
        ),
        (
            "Worst overrun risk",
            risk,
            theme.PERCENT,
            f"The chance that spending exceeds {riskiest.source or 'the funds'} in the riskiest "
            "period.",
        ),
        (
            "Riskiest period",
            periods.labels[worst] if risk else "none",
            right,
            "The Slack sheet shows every period.",
        ),
        ("Expected cost of overruns", plan.total_overrun_cost, money, overruns_mean),
        (
            "Warnings and notes",
            warnings,
            theme.COUNT,
            "Listed at the foot of this sheet." if warnings else "There are none.",
        ),
    ]


def _meanings(objective: Objective) -> tuple[str, str, str]:
    """What Value added, Objective and Expected cost of overruns mean. Their labels never change."""
    if objective.is_value:
        return (
            "What the plan is worth over funding nothing, with its risk priced in.",
            "Total value: that of the plan and of the funds that it leaves unspent.",
            "The extra interest on borrowing to cover them. Value added allows for it.",
        )
    return (
        f"Not in money: the plan's total of {objective.unit}.",
        "What is maximised, which here is the same.",
        "None is charged, because the objective is not money.",
    )


def _shadow_prices(plan: Plan) -> PageColumn:
    prices = theme.finite(prices_of(plan.problem).funds)
    return PageColumn(SHADOW_PRICE, prices, price_style(plan.problem))
