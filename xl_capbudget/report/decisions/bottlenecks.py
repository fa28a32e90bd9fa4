"""The Bottlenecks sheet: each budget and rule, ranked by how much it holds the plan back."""

from collections.abc import Sequence
from math import inf, isfinite

import numpy as np

from xl_capbudget.analysis.budgets.bottlenecks import (
    Bottleneck,
    all_exact,
    prices_of,
    ranked_bottlenecks,
)
from xl_capbudget.analysis.projects.known_gains import known_gains
from xl_capbudget.analysis.results import Analysis, Interval, Lift, Section
from xl_capbudget.analysis.risk.risk_limits import risk_limits
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits import sums
from xl_capbudget.model.limits.ratios import Average
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.problem import Problem
from xl_capbudget.report.intervals import add_notes, bracket_cell
from xl_capbudget.report.words import listed, money_of, period_name, worth_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Content, Highlight, Page, Style
from xl_capbudget.sheets.theme import Layout, Money, PageColumn, finite

SHADOW_PRICE = "Shadow price, if projects could be split"
_MOST_IDS = 8


def bottlenecks_page(plan: Plan, analysis: Analysis | None, missed_limits: Sequence[str]) -> Page:
    """Use against limit, the shadow price, and what is known of the gain without it."""
    problem, worth = plan.problem, worth_of(plan.problem)
    lifts = analysis.lifts if analysis else {}
    limits = _ranked(plan, analysis)
    layout = Layout("Bottlenecks", "What is holding the plan back")
    layout.sentence(holding_back(plan, analysis), theme.LEAD)
    layout.sentences(missed_limits, theme.CAUTION)
    layout.sentence(_meaning(problem, limits), theme.NOTE)
    prices = (abs(limit.shadow_price) / (100 if _is_share(limit) else 1) for limit in limits)
    ranks = [PageColumn("Rank", range(1, len(limits) + 1), theme.CENTRED)] * all_exact(limits)
    columns = [
        *ranks,
        PageColumn("Limit", [_name(problem, limit) for limit in limits]),
        PageColumn("The plan uses", [_use(problem, limit) for limit in limits]),
        PageColumn("Share used", [_share_used(limit) for limit in limits], theme.number("0%")),
        PageColumn(SHADOW_PRICE, finite(prices), price_style(problem)),
    ]
    gains = [x.lifted if x.lifted != Interval(0, inf) else None for x in limits]
    if any(gains):
        cells = [bracket_cell(gain, worth) for gain in gains]
        columns.append(PageColumn("Lifting it adds", cells, worth.centred))
    if any(lifts[x.obstacle].enters for x in limits if lifts):
        entering = ([problem.projects.ids[p] for p in lifts[x.obstacle].enters] for x in limits)
        names = [listed(ids, _MOST_IDS) or None for ids in entering]
        columns.append(PageColumn("And brings in", names, theme.WRAPPED, 44))
    table = layout.table(columns)
    if analysis:
        add_notes(layout, analysis, Section.SHADOW_PRICES, *[Section.LIFTS] * analysis.resolved)
    first_share = f"{'D' if ranks else 'C'}{table.area.top}"
    full = Highlight(table["Share used"], f"{first_share}>=0.995", theme.AMBER, theme.PALE_AMBER)
    return layout.page(frozen_rows=table.header_row, highlights=[full], tab_colour=theme.NAVY)


def holding_back(plan: Plan, analysis: Analysis | None) -> str:
    """The limit that matters most; and if that is not a rule, the rule that does.

    It claims only what a re-solve or a known plan has shown, and nothing from a shadow price.
    """
    problem, worth, limits = plan.problem, worth_of(plan.problem), _ranked(plan, analysis)
    exact = all_exact(limits)
    telling = [(x, x.lifted.low) for x in limits if x.lifted and x.lifted.low > 0]
    unknown = "What holds the plan back most is not known: that takes a solve without each limit."
    if not telling:
        return "Lifting any one budget or rule would add nothing." if exact else unknown
    rule = next((pair for pair in telling if isinstance(pair[0].of, Rule)), None)
    if not exact:
        shown = [telling[0], *([rule] if rule and rule is not telling[0] else [])]
        gains = (
            f"Lifting {_phrase(problem, limit)} would add at least {worth.down(gain)}."
            for limit, gain in shown
        )
        return " ".join([*gains, unknown])

    def told(limit: Bottleneck, gain: float) -> str:
        return f"{_phrase(problem, limit)}: lifting it would add {worth.size(gain)}."

    sentence = f"Of the budgets and rules, what holds the plan back most is {told(*telling[0])}"
    if not problem.rules or rule is telling[0]:
        return sentence
    if rule:
        return f"{sentence} Of the rules alone, it is {told(*rule).removeprefix('the rule ')}"
    return f"{sentence} None of your rules costs anything by itself."


def _ranked(plan: Plan, analysis: Analysis | None) -> list[Bottleneck]:
    """Every limit, with what is known of lifting it: from a re-solve, or else from one change."""
    lifts = dict(analysis.lifts) if analysis else {}
    for obstacle, gain in known_gains(plan).items():
        found = lifts[obstacle].gain if obstacle in lifts else Interval(0.0, inf)
        if not found.exact and found.low < gain <= found.high:
            lifts[obstacle] = Lift(Interval(gain, found.high))
    return ranked_bottlenecks(plan, lifts)


def price_style(problem: Problem) -> Style:
    """A style with enough decimals for the price of funds, which is tiny for a score."""
    dearest = float(np.nan_to_num(prices_of(problem).funds).max())
    return Money(min(max(Money.suited_to([dearest]).decimals - 1, 3), 12)).style


def _meaning(problem: Problem, limits: list[Bottleneck]) -> str:
    sentences = [
        "A shadow price is for one unit of money, of what a rule adds up, or for one percentage "
        "point. It supposes that any part of a project can be taken, so with whole projects a "
        "limit may have a price and cost nothing, or the reverse."
    ]
    if risk_limits(problem):
        sentences.append(
            "It keeps this plan's margins for risk, but what lifting adds is simulated."
        )
    carried = " Lifted funds carry forward too." * problem.periods.carry_forward
    whole = " A rule is lifted whole." * any(rule.qualifier for rule in problem.rules)
    if all_exact(limits):
        sentences.append(f"Lifting is a fresh solve without that limit.{carried}{whole}")
        sentences.append("The rank is by what lifting adds.")
    else:
        sentences.append(f"Lifting is doing without that limit.{carried}{whole}")
        sentences.append("To rank the limits, the full analysis must solve again without each.")
    return " ".join(sentences)


def _name(problem: Problem, limit: Bottleneck) -> str:
    if isinstance(limit.of, Rule):
        return limit.of.label
    what = "Funds" if limit.obstacle.kind == "funds" else "Overrun risk"
    return f"{what} in {period_name(problem, limit.of)}"


def _phrase(problem: Problem, limit: Bottleneck) -> str:
    if isinstance(limit.of, Rule):
        return f'the rule "{limit.of.name}"'
    if limit.obstacle.kind != "funds":
        return "the limit on overrun risk"
    period = period_name(problem, limit.of)
    onward = problem.periods.carry_forward and limit.of < len(problem.periods) - 1
    if onward and not limit.of:
        return "the budget as a whole"
    return f"the budget {'from' if onward else 'for'} {period}{' on' * onward}"


def _is_share(limit: Bottleneck) -> bool:
    return limit.of.percent if isinstance(limit.of, Rule) else limit.obstacle.kind != "funds"


def _unit(rule: Rule) -> str:
    """What a rule adds up, to follow a number; empty for money."""
    match rule.amounts:
        case sums.Cost() | sums.Worth():
            return ""
        case sums.Figures(name=name) | sums.Resource(name=name) if name:
            plain = name[0].lower() + name[1:] if name[1:].islower() else name
            return f" {plain}" + " on average" * isinstance(rule, Average)
    return " projects" if isinstance(rule.amounts, sums.Count) else " in all"


def _use(problem: Problem, limit: Bottleneck) -> str:
    """``395 of 500 engineer months``, or ``4 projects, for at least 3``."""
    rule = limit.of if isinstance(limit.of, Rule) else None
    unit = _unit(rule) if rule and not rule.percent else ""

    def shown(amount: float) -> str:
        if _is_share(limit):
            return f"{amount:.1%}"
        return f"{float(f'{amount:.6g}'):,.12g}" if unit else money_of(problem)(amount)

    if limit.used is None:
        return "Nothing that it covers"
    if not isfinite(limit.minimum):
        return f"{shown(limit.used)} of {shown(limit.maximum)}{unit}"
    span = f"a minimum of {shown(limit.minimum)}"
    if isfinite(limit.maximum):
        span = " to ".join(dict.fromkeys(map(shown, (limit.minimum, limit.maximum))))
    unit = " project" if unit == " projects" and limit.used == 1 else unit
    return f"{shown(limit.used)}{unit}, against {span}"


def _share_used(limit: Bottleneck) -> Content:
    return (
        limit.used / limit.maximum if limit.used is not None and 0 < limit.maximum < inf else None
    )
