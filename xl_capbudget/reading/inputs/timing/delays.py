"""When each project may start: Max delay and Delay loss, and all else that moves or holds it."""

from dataclasses import replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Ints
from xl_capbudget.model.candidates import cost_span
from xl_capbudget.model.inputs import Inputs
from xl_capbudget.model.limits.prerequisites import FinishToStart
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.limits.sums import Resource
from xl_capbudget.model.start_values import StartValues
from xl_capbudget.model.timing import allowed_delay
from xl_capbudget.reading.inputs.base.context import Context, with_features
from xl_capbudget.reading.inputs.projects.sequence import warn_of_circles, warn_of_late_predecessors
from xl_capbudget.reading.inputs.risk.index_model import MAX_RISK_FIGURES
from xl_capbudget.reading.inputs.timing.windows import delays_within, read_windows
from xl_capbudget.reading.tables.column import Column
from xl_capbudget.reading.tables.table import Table


def read_delays(context: Context, inputs: Inputs) -> Inputs:
    """Add how much each project may slip, and what each period of delay loses.

    The rules, the sequence and the NPVs by start must be among the features already.
    """
    projects, horizon = context.projects, context.horizon
    column, loss = projects["Max delay"], projects["Delay loss"]
    windows, (first, last) = read_windows(projects, horizon), cost_span(inputs.cost)
    by_start = next((each for each in inputs.features if isinstance(each, StartValues)), None)
    free = np.isin(np.arange(len(projects)), [*windows.earliest, *windows.finish])
    free |= by_start.applies if by_start else False
    asked = np.where(free & ~column.given, len(inputs.periods), column.numbers(0))
    loss.warn_once(
        (loss.numbers(0) > 0) & (asked == 0), "Delay loss has no effect without a Max delay."
    )

    allowed = _within_the_periods(column, inputs, np.nan_to_num(asked).astype(np.intp))
    with projects.book.plainly_meant():
        open_delays = delays_within(projects, horizon, windows, first, last, allowed)
    if by_start:
        open_delays = _with_an_npv(projects, by_start, open_delays)
    allowed *= open_delays[:, 1:].any(1)
    if windows.earliest or windows.finish:
        inputs = with_features(inputs, windows)
    if allowed.any():
        inputs = replace(inputs, max_delay=allowed, delay_loss=loss.numbers(0))
    _refuse_what_cannot_move(projects, inputs, allowed)
    _warn_of_early_starts(projects, inputs, allowed)
    if context.book.faults:  # After may still go in a circle
        return inputs
    for sequence in inputs.features if open_delays.any(1).all() else ():
        if isinstance(sequence, FinishToStart):
            warn_of_circles(projects["After"], sequence, inputs.projects, allowed > 0)
            warn_of_late_predecessors(projects["After"], sequence, first, last, open_delays)
    return inputs


def _within_the_periods(column: Column, inputs: Inputs, asked: Ints) -> Ints:
    """The delays asked for, cut so that no cost or limited resource passes the last period."""
    allowed = allowed_delay(replace(inputs, max_delay=asked))
    cause = np.full(len(asked), "costs", object)
    summed = [rule.amounts for rule in inputs.features if isinstance(rule, Rule)]
    resources = {each.name: each.per_unit for each in summed if isinstance(each, Resource)}
    for name, amounts in resources.items():
        room = amounts.shape[1] - 1 - cost_span(amounts)[1]
        cause[room < allowed], allowed = name, np.minimum(allowed, room)
        if (moved := (allowed > 0) & amounts.any(1)).any() and column.book.could_be_older:
            column.warn(
                int(moved.argmax()),
                f"A delayed project's {name} moves with its costs, and the rules count it where "
                "it then falls. Earlier versions left it in the typed period.",
            )
    if len(cut := np.flatnonzero((allowed < asked) & column.given)):
        first, others = int(cut[0]), f" It is also cut for {len(cut) - 1:,} more." * (len(cut) > 1)
        column.warn(
            first,
            f"Max delay is cut to {allowed[first]}, so that the project's {cause[first]} stay "
            f"within the budget's periods.{others}",
        )
    return allowed


def _with_an_npv(projects: Table, by_start: StartValues, open_delays: Bools) -> Bools:
    valued = np.isfinite(by_start.gain) | ~by_start.applies[:, None]
    projects.first.fault(
        open_delays.any(1) & valued.any(1) & ((open_delays & valued).sum(1) == 0),
        "This project has no NPV for any start that its Max delay, window and resources allow. "
        "Type one, or allow another start.",
    )
    return open_delays & valued


def _refuse_what_cannot_move(projects: Table, inputs: Inputs, allowed: Ints) -> None:
    """Refuse delays beside a covariance matrix, and more starts than memory has room for."""
    first, delay = int(np.argmax(allowed > 0)), projects["Max delay"]
    causes = (delay, projects["Earliest start"], projects["Finish by"])
    column = next((cause for cause in causes if cause.given[first]), projects.first)
    if allowed.any() and inputs.risk.explicit:
        column.fault(
            first,
            "Max delay cannot be combined with the Covariance sheet, which does not say how a "
            "delayed cost moves with the others. Use Covariance index instead."
            + " A window or an NPV by start lets a project slip too, unless its Max delay is 0."
            * (column is not delay),
        )
    units, most = np.ones(len(allowed), int), inputs.projects.max_units
    units[list(most)] = list(most.values())
    _, periods, indices = inputs.risk.loadings.shape
    width = periods * (indices + 1) + (len(inputs.valuation.labels) if inputs.valuation else 0)
    width += sum(own.shape[1] for own in inputs.risk.explicit.values())
    if (most or allowed.any()) and (1 + allowed) @ units * width > MAX_RISK_FIGURES:
        message = f"Possible starts x periods x (indices + 1) is limited to {MAX_RISK_FIGURES:,}."
        if most:
            remedy = "Each number of units is a start, so count in larger lots."
            projects["Max units"].fault(int(units.argmax()), f"{message} {remedy}")
        else:
            column.fault(first, f"{message} Allow shorter delays, or fewer projects to slip.")


def _warn_of_early_starts(projects: Table, inputs: Inputs, allowed: Ints) -> None:
    """Warn of a project typed to start before its prerequisite, which is barred if one can slip."""
    start, ids, labels = (inputs.cost != 0).argmax(1), inputs.projects.ids, inputs.periods.labels
    for project, needed in inputs.projects.requires:
        if (allowed[project] or allowed[needed]) and start[project] < start[needed]:
            can_wait = start[project] + allowed[project] >= start[needed]
            listing = "Requires" if projects["Requires"].given[project] else "Needs success of"
            projects[listing].warn(
                project,
                f"This project starts in {labels[start[project]]}, before its prerequisite "
                f"{ids[needed]} does in {labels[start[needed]]}, so it "
                + ("can be chosen only with a delay." if can_wait else "can never be chosen."),
            )
