"""A master restated for the kernel, whose columns are the choices of decisions.

A decision with one choice left is a constant. Identical projects are one decision: how many to
take. A continuous variable is a decision between its two bounds, which need not be whole.
"""

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.solver.master import Master
from xl_capbudget.solver.program import Program, Rows
from xl_capbudget.solver.relaxation import Box
from xl_capbudget.solver.symmetry import fleets


class Restatement:
    """The master's columns are a base, plus each amount times the weight of its choice."""

    def __init__(self, master: Master, program: Program, allowed: Bools, box: Box) -> None:
        choices, levels = master.choices, master.levels
        counts = np.bincount(choices.decision[allowed], minlength=len(choices.first))
        settled = choices.levels(np.flatnonzero(allowed & (counts[choices.decision] == 1)))
        self._base, upper = program.lower.copy(), program.upper.copy()
        self._base[:levels] = np.where(master.whole, settled, box.lower)
        upper[:levels] = np.where(master.whole, settled, box.upper)
        continuous = np.flatnonzero(upper > self._base)

        widths, column, choice = _whole_decisions(master, allowed, counts)
        ends = np.cumsum([0, *widths, *[2] * len(continuous)])
        self.first, self.whole = ends[:-1], np.arange(len(ends) - 1) < len(widths)
        """By decision."""
        amount = np.append(np.ones(len(column)), (upper - self._base)[continuous])
        column, choice = (
            np.append(column, continuous),
            np.append(choice, self.first[~self.whole] + 1),
        )
        order = column.argsort(kind="stable")
        self._column, self._choice, self._amount = column[order], choice[order], amount[order]
        self._first = self._column.searchsorted(np.arange(master.width + 1))

        self.gain = np.bincount(choice, amount * program.gain[column], ends[-1]).astype(float)
        self.constant = program.offset + float(program.gain @ self._base)

    def columns(self, weights: Floats) -> Floats:
        """The master's columns under some weights of the choices."""
        moved = np.bincount(self._column, self._amount * weights[self._choice], len(self._base))
        return self._base + moved

    def rows(self, rows: Rows) -> Rows:
        """Rows over the choices, as equalities or with an upper side, if they can bind."""
        used = rows.total(rows.value * self._base[rows.column])
        copies = np.diff(self._first)[rows.column]
        entry = np.repeat(np.arange(len(copies)), copies)
        at = np.arange(len(entry)) + (self._first[rows.column] - np.cumsum(copies) + copies)[entry]
        value = rows.value[entry] * self._amount[at]
        rounding = 1e-14 * rows.total(np.abs(rows.value * self._base[rows.column]))
        equal = rows.lower == rows.upper
        lower, upper = (
            (rows.lower - used) - rounding * ~equal,
            (rows.upper - used) + rounding * ~equal,
        )
        free = np.full(len(rows), -np.inf)
        above = Rows(rows.row[entry], self._choice[at], value, np.where(equal, upper, free), upper)
        below = Rows(above.row, above.column, -value, free, -lower)
        return Rows.stack(
            [
                above.take(equal | (above.total(np.maximum(value, 0)) > upper)),
                below.take(~equal & (below.total(np.maximum(-value, 0)) > -lower)),
            ]
        )


def _whole_decisions(master: Master, allowed: Bools, counts: Ints) -> tuple[list[int], Ints, Ints]:
    """How many choices each open one has; and each start that a choice takes, with that choice."""
    choices, is_open = master.choices, counts > 1
    identical = fleets(master, np.flatnonzero(np.append(is_open, False)[choices.decision_of_start]))
    for fleet in identical:
        is_open[choices.decision_of_start[fleet]] = False
    listed = allowed & is_open[choices.decision]
    entries, widths = listed[choices.choice], counts[is_open].tolist()
    starts, takers = [choices.start[entries]], [(np.cumsum(listed) - 1)[choices.choice[entries]]]
    for fleet in identical:
        last, member = np.tril_indices(len(fleet))
        starts.append(fleet[member])
        takers.append(sum(widths) + 1 + last)
        widths.append(len(fleet) + 1)
    return widths, np.concatenate(starts), np.concatenate(takers)
