"""Loading a master into the kernel, whose columns are the choices of decisions.

A decision with one choice left is a constant. Identical projects are one decision: how many to
take. Of projects that are nearly alike, that number is a further decision and a further column. A
continuous variable is a decision between its two bounds, which need not be whole.
"""

from dataclasses import replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.candidates import padded
from xl_capbudget.solver.kernel import Decisions, Kernel
from xl_capbudget.solver.lp.program import Rows
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.master.prices import Box
from xl_capbudget.solver.master.symmetry import fleets

_FEWEST_COUNTED, _MOST_COUNTED = 6, 5_000
"""The open starts in one set; and the choices of all the counts."""


def load(
    kernel: Kernel,
    master: Master,
    rows: Rows,
    allowed: Bools,
    box: Box,
    *,
    in_fleets: bool = True,
    counting: bool = False,
) -> Bools:
    """Give a kernel the master's rows and any cuts. Each decision must be allowed a choice.

    Returns the choices that are the kernel's first ones: all that are open and in no fleet.
    """
    choices = master.choices
    counts = np.bincount(choices.decision[allowed], minlength=len(choices.first))
    is_open, identical = counts > 1, []
    if in_fleets:
        identical = fleets(
            master, np.flatnonzero(np.append(is_open, False)[choices.decision_of_start])
        )
    for fleet in identical:
        is_open[choices.decision_of_start[fleet]] = False
    listed = allowed & is_open[choices.decision]
    settled = choices.levels(np.flatnonzero(allowed & (counts[choices.decision] == 1)))
    decisions = _with_continuous(
        master, box, settled, *_whole(master, listed, counts[is_open], identical)
    )
    rows = _without_built_in(master, rows)
    program = master.program
    if counting and master.alike:
        decisions, rows = _with_counts(master, decisions, rows)
        program = replace(program, gain=padded(program.gain, len(decisions.base)))
    kernel.begin(decisions, program, rows, all_whole=bool(master.whole.all()))
    return listed


def _with_continuous(
    master: Master, box: Box, settled: Floats, widths: list[int], column: Ints, choice: Ints
) -> Decisions:
    levels, program = master.levels, master.program
    base, upper = program.lower.copy(), program.upper.copy()
    base[:levels] = np.where(master.whole, settled, box.lower)
    upper[:levels] = np.where(master.whole, settled, box.upper)
    continuous = np.flatnonzero(upper > base)

    ends = np.cumsum([0, *widths, *[2] * len(continuous)])
    amount = np.concatenate([np.ones(len(column)), (upper - base)[continuous]])
    column = np.concatenate([column, continuous])
    choice = np.concatenate([choice, ends[len(widths) : -1] + 1])
    order = column.argsort(kind="stable")
    whole = np.arange(len(ends) - 1) < len(widths)
    return Decisions(ends, whole, base, column[order], choice[order], amount[order])


def _with_counts(master: Master, decisions: Decisions, rows: Rows) -> tuple[Decisions, Rows]:
    """For each set of alike starts: a decision of how many open ones to take, and its row."""
    is_open = np.bincount(decisions.column, minlength=master.width) > 0
    room = _MOST_COUNTED
    for starts, most in master.alike:
        first, whole, base, column, choice, amount = decisions
        settled, opened = base[starts].sum(), starts[is_open[starts]]
        counts = np.arange(1.0, min(most - settled, len(opened)) + 1)
        if len(opened) < _FEWEST_COUNTED or not 0 < len(counts) <= room:
            continue
        room -= len(counts)
        decisions = Decisions(
            np.append(first, first[-1] + len(counts) + 1),
            np.append(whole, True),
            np.append(base, 0.0),
            np.append(column, np.full(len(counts), len(base))),
            np.append(choice, first[-1] + 1 + np.arange(len(counts))),
            np.append(amount, counts),
        )
        value, side = np.append(np.ones(len(opened)), -1.0), np.zeros(1)
        own = Rows(np.zeros(len(value), np.intp), np.append(opened, len(base)), value, side, side)
        rows = Rows.stack([rows, own])
    return decisions, rows


def _without_built_in(master: Master, rows: Rows) -> Rows:
    """The rows, with no sides for the limits that every choice keeps. No row is renumbered."""
    needless = np.flatnonzero(master.choices.built_in)
    lower, upper = rows.lower.copy(), rows.upper.copy()
    lower[needless], upper[needless] = -np.inf, np.inf
    return Rows(rows.row, rows.column, rows.value, lower, upper)


def _whole(
    master: Master, listed: Bools, counts: Ints, identical: list[Ints]
) -> tuple[list[int], Ints, Ints]:
    """How many choices each decision has; and each start that a choice takes, with that choice."""
    choices = master.choices
    entries, widths = listed[choices.choice], counts.tolist()
    starts, takers = [choices.start[entries]], [(np.cumsum(listed) - 1)[choices.choice[entries]]]
    for fleet in identical:
        last, member = np.tril_indices(len(fleet))
        starts.append(fleet[member])
        takers.append(sum(widths) + 1 + last)
        widths.append(len(fleet) + 1)
    return widths, np.concatenate(starts), np.concatenate(takers)
