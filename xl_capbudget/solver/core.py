"""The core: the decisions that the relaxation's prices leave open.

Prices bound every plan by ``constant + reduced . x``. That is highest, at the *ceiling*, where each
decision takes its choice of highest reduced value; a choice's *loss* is what it gives up against
that one. So a plan is worth at most the ceiling less the losses of its choices, and a choice that
alone loses more than ``ceiling - floor`` is in no plan above the floor. The other choices are
*contenders*. A decision with none is settled, and the rest are the core.
"""

from dataclasses import dataclass

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.solver.master import Master
from xl_capbudget.solver.relaxation import Box, Prices


@dataclass(frozen=True, eq=False)
class Core:
    """The open choices, decision by decision, the weightiest decision first."""

    starts: Ints
    """The whole starts that are open."""
    takes: Floats
    """``(choices, open starts)``: 1 where a choice takes a start."""
    decision: Ints
    """The decision of each choice, counted from 0."""
    box: Box
    """The bounds that settle every other whole start."""
    outside: float
    """A bound on the plans that make a choice which is not open."""


class Losses:
    """What each choice gives up against the best of its decision, under some prices."""

    def __init__(
        self, master: Master, prices: Prices, box: Box, usable: Bools | bool = True
    ) -> None:
        choices, divisible = master.choices, ~master.whole
        self._master, self.bounds = master, box
        value = np.where(choices.within(*box) & usable, choices.total(prices.reduced), -np.inf)
        best = choices.best(value)
        rest = Box(box.lower * divisible, box.upper * divisible)
        self.ceiling = prices.bound(rest) + float(best.sum())
        """A bound on every plan in the box; minus infinity if some decision has no choice in it."""
        self._picked = choices.pick(value)
        self.loss = np.where(best > -np.inf, best, 0)[choices.decision] - value
        """By choice; infinite outside the box."""
        self._loss = self.loss.copy()
        self._loss[self._picked] = np.inf

    def contenders(self, floor: float) -> Ints:
        """The choices, other than the best, that a plan above the floor can make."""
        return (self._loss < self.ceiling - floor).nonzero()[0]

    def allowed(self, floor: float) -> Bools:
        """The best choices and the contenders."""
        return (self.loss == 0) | (self.loss < self.ceiling - floor)

    def box(self, contenders: Ints) -> Box:
        """The bounds that settle what these contenders do not put in doubt."""
        choices, whole = self._master.choices, self._master.whole
        in_doubt = np.zeros(len(choices.first) + 1, bool)
        in_doubt[choices.decision[contenders]] = True
        settled = whole & ~in_doubt[choices.decision_of_start]
        return self.bounds.fixing(settled, choices.levels(self._picked)[settled])

    def core(self, contenders: Ints, most: int) -> Core:
        """The core of the best choices and the ``most`` contenders that lose least for their size.

        Large decisions come first, so that the small ones are left to make up for them.
        """
        choices = self._master.choices
        size = choices.total(self._master.size)
        size = np.abs(size[contenders] - size[self._picked[choices.decision[contenders]]]) + 1e-9
        rate = self._loss[contenders] / size
        if len(contenders) > most:
            nearest = rate.argsort(kind="stable")[:most]
            contenders, size, rate = contenders[nearest], size[nearest], rate[nearest]
        others = self._loss.copy()
        others[contenders] = np.inf

        weight = np.zeros(len(choices.first))
        typical_rate = (self._loss[contenders].sum() + 1e-9) / (size.sum() + 1e-9)
        np.maximum.at(weight, choices.decision[contenders], size * (rate + 2 * typical_rate))
        opened = np.sort(np.concatenate([self._picked[weight > 0], contenders]))
        opened = opened[(-weight[choices.decision[opened]]).argsort(kind="stable")]
        starts, takes = choices.table(opened)
        x = choices.levels(self._picked)
        box = self.bounds.fixing(self._master.whole, x[self._master.whole])
        box.lower[starts], box.upper[starts] = 0, 1
        decision = np.zeros(len(opened), np.intp)
        decision[1:] = (choices.decision[opened[1:]] != choices.decision[opened[:-1]]).cumsum()
        return Core(starts, takes, decision, box, self.ceiling - float(others.min(initial=np.inf)))
