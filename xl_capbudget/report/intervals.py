"""The analyses' answers in cells and sentences. A bound is never shown as if it were exact."""

from collections.abc import Callable, Sequence
from math import isfinite

from xl_capbudget.analysis.results import Analysis, Answer, Difference, Interval, Section
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.projects import Projects
from xl_capbudget.report.words import listed, money_of, worth_of
from xl_capbudget.sheets import theme
from xl_capbudget.sheets.page import Content, Style
from xl_capbudget.sheets.theme import Layout, Money, PageColumn

_MOST_NAMES, _MOST_IDS, _MOST_IN_FULL = 6, 12, 40
ONLY_SIMULATED = (
    "Another plan counts only if it meets your limits on risk in a simulation. Where a better one "
    "could not be ruled out, the figure is a range."
)


def bracket_text(bracket: Interval, shown: Money, unit: str = "") -> str:
    """``1,200``, ``at least 1,200`` or ``1,200 to 1,500``. Bounds are rounded outward."""
    if bracket.exact:
        return shown(bracket.low) + unit
    match isfinite(bracket.low), isfinite(bracket.high):
        case True, True:
            return f"{shown.down(bracket.low)}{unit} to {shown.up(bracket.high)}{unit}"
        case True, False:
            return f"at least {shown.down(bracket.low)}{unit}"
        case False, True:
            return f"at most {shown.up(bracket.high)}{unit}"
    return "not known"


def bracket_cell(bracket: Interval | None, shown: Money, missing: str | None = None) -> Content:
    """A number where the figure is exact, and text where it is only bounded."""
    if bracket is None:
        return missing
    if bracket.exact:
        return float(bracket.low) if isfinite(bracket.low) else "never"
    return bracket_text(bracket, shown)


def percent_cell(bracket: Interval | None, missing: str | None = None) -> Content:
    """``bracket_cell`` for a share, whose bounds are shown as percentages."""
    if bracket is None or bracket.exact:
        return bracket_cell(bracket, Money(1), missing)
    return bracket_text(Interval(100 * bracket.low, 100 * bracket.high), Money(1), "%")


def proof(answer: Answer, shown: Money) -> str:
    """Whether a search for another plan was finished."""
    if answer.proven:
        return "Proven best" if answer.plan else "No plan fits"
    most = answer.value_added.high
    found = "Best found" if answer.plan else "None found"
    return f"{found}; at most {shown.up(most)}" if isfinite(most) else found


def difference_text(
    projects: Projects, difference: Difference, *, named: bool = False, without: int | None = None
) -> str:
    """``In: A4. Out: B1, B2.`` A long list is cut short.

    ``named`` is for a table of few rows, which has room for names or else for every id.
    """
    resizable = any(projects.divisible[project] for project in difference.changes)
    kinds = {
        "In": difference.enters,
        "Out": difference.leaves,
        "Moved or resized" if resizable else "Moved": difference.changes,
    }
    count = sum(map(len, kinds.values()))
    label = projects.label if named and count <= _MOST_NAMES else projects.ids.__getitem__
    most = count if named and count <= _MOST_IN_FULL else _MOST_IDS
    lists = {kind: [label(p) for p in members if p != without] for kind, members in kinds.items()}
    return " ".join(f"{kind}: {listed(labels, most)}." for kind, labels in lists.items() if labels)


def plan_columns(chosen: Plan, plans: Sequence[Plan | None]) -> list[PageColumn]:
    """The figures by which other plans are compared; blank where there is no plan."""
    problem = chosen.problem
    money, worth = money_of(problem).style, worth_of(problem).style
    figures: list[tuple[str, Callable[[Plan], float], Style]] = [
        (problem.objective.added_label, lambda plan: plan.value_added, worth),
        ("Spend", lambda plan: float(plan.outlay.sum()), money),
        ("Worst overrun risk", lambda plan: plan.worst_overrun_probability, theme.PERCENT),
        ("Projects funded", lambda plan: len(plan.selection), theme.TALLY),
    ]
    return [
        PageColumn(header, [figure(plan) if plan else None for plan in plans], style)
        for header, figure, style in figures
    ]


def add_notes(layout: Layout, analysis: Analysis, *sections: Section) -> None:
    """Say why a part of the analysis is missing or unfinished."""
    notes = dict.fromkeys(analysis.notes[part] for part in sections if part in analysis.notes)
    layout.sentences(list(notes), theme.CAUTION)
