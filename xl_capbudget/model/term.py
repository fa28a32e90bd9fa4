"""What a term of the objective must say, so that everything else can ask it.

In the master problem a term is a linear ``gain`` on the levels and any ``blocks`` of variables of
its own, tied to the levels by ``relations`` and ``cuts``. The master must never undervalue a
feasible plan. Every amount here is in the user's units; the master scales them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.plans import Plans
from xl_capbudget.model.risk import SlackRisk
from xl_capbudget.model.worksheet import Worksheet

LEVELS, SPEND, VALUE = "levels", "spend", "value"
"""The master's own blocks: the levels, and the spend that has reached each period's slack."""

CUT_ROUNDING = 4e-15
"""A cut's constant is lowered by this share of the terms that it is the difference of."""


class Variables(NamedTuple):
    """Named continuous variables of the master, with bounds that every feasible plan keeps."""

    name: str
    lower: Floats
    upper: Floats
    gain: Floats | float = 0.0
    unit: str | float = VALUE
    """``VALUE``, ``SPEND`` for money by period, or else their typical size."""
    basis: Sequence[Floats] = ()
    """The data on which its cuts rest. A variant of the problem keeps them if it is the same."""


class SparseSlopes(NamedTuple):
    """A matrix of slopes that is nearly all 0: ``value[e]`` stands at ``(row[e], column[e])``."""

    row: Ints
    column: Ints
    value: Floats


class Relation(NamedTuple):
    """``block[at] >= constant + sum over names of slopes[name] @ that block``, a row for each."""

    block: str
    at: Ints
    slopes: Mapping[str, Floats | SparseSlopes]
    """No row may have a slope on its own variable."""
    constant: Floats | float = 0.0
    sense: Literal[">=", "=", "<="] = ">="
    wordings: Sequence[str] = ()
    """For each row, if it is a requirement that the user could relax."""


class MasterSolution(NamedTuple):
    """A solution of the master, to be cut off if it is overvalued."""

    plan: Plans
    stated: Mapping[str, Floats]
    """The master's values of each block's variables."""
    resolution: Mapping[str, Floats]
    """By block, the least error worth a cut."""
    priority: Floats
    """``(m,)``: of equal levels, the surest to be chosen is highest."""

    def understates(self, block: str, actual: Floats) -> Bools:
        """Where a block is below its actual value by enough to matter."""
        return actual - self.stated[block] > self.resolution[block]


class RiskyTotals(NamedTuple):
    """``k`` uncertain sums of the levels, each of which must keep some SDs inside its limit."""

    mean: Floats
    """``(m, k)``."""
    risk: SlackRisk
    limit: Floats
    cushion: Floats
    cost: Callable[[Floats, Floats], Floats] | None = None
    """What each takes off the objective, at ``(..., k)`` slacks and SDs."""


class Term(ABC):
    """A part of the objective, as a function of the ``m`` levels."""

    name: str
    """What the result sheets call it."""
    is_charge = False
    """Whether ``name`` is that of a cost or a penalty, which a plan that gains has avoided."""
    is_money = True
    """Whether it is an amount of money, and so is left out where a score is maximised."""
    concave = True
    """Whether cuts can bring the master's value of any plan down to the true one."""

    @abstractmethod
    def value(self, plans: Plans) -> Floats:
        """What it adds to the objective of each plan."""

    @abstractmethod
    def gradient(self, plan: Plans) -> Floats:
        """``(m,)``: the slope of ``value`` at one plan."""

    @abstractmethod
    def facts(self) -> Sequence[Floats]:
        """Its data by level, each ``(m, ...)``. Levels with the same data are alike to it."""

    @abstractmethod
    def formula(self, sheet: Worksheet, plan: Plans) -> str:
        """The formula of ``value`` in a sheet that starts from ``plan``. Add any requirements."""

    def label(self, gain: float) -> str:
        """What to call its effect on a plan, which gains this much over choosing nothing."""
        return self.name[0].upper() + self.name[1:] + " avoided" * (self.is_charge and gain > 0)

    def slack_slope(self, plan: Plans) -> Floats | float:
        """``(k,)``: what one more unit of each period's slack adds to it, overruns aside."""
        return 0.0

    def gain(self) -> Floats | float:
        """``(m,)``: its linear part in the master."""
        return 0.0

    def stake(self) -> Floats | float:
        """``(m,)``: about how much of it rides on each level, to choose the master's unit."""
        return np.abs(self.gain())

    def blocks(self) -> Iterable[Variables]:
        """Its own variables."""
        return ()

    def relations(self) -> Iterable[Relation]:
        """Its rows in the master that hold from the start."""
        return ()

    def cuts(self, trial: MasterSolution | None) -> Iterable[Relation]:
        """Rows that cut off ``trial``, or with None the first rows. All hold under any funds."""
        return ()

    def risky_totals(self, plan: Plans) -> RiskyTotals | None:
        """With ``gain``, all that it depends on near a plan. If None, its ``gradient`` serves."""
        return None

    def breaches(self, plans: Plans) -> Mapping[str, Bools]:
        """For each of its requirements, by its wording, which plans break it."""
        return {}


class Penalty(Term):
    """A concave term from ``-most()`` to 0, which the master holds as one variable and tangents."""

    is_charge = True

    @abstractmethod
    def most(self) -> float:
        """The most that it can take off."""

    def tangent(self, plan: Plans) -> tuple[Floats, Floats]:
        """The height and slope at one plan of a plane that is above ``value`` at every plan."""
        return self.value(plan), self.gradient(plan)

    def blocks(self) -> Iterator[Variables]:
        yield Variables(self.name, np.zeros(1), np.full(1, self.most()), -1.0, basis=self.facts())

    def cuts(self, trial: MasterSolution | None) -> Iterator[Relation]:
        if trial:
            height, slope = self.tangent(trial.plan)
            if trial.understates(self.name, -height).any():
                size = np.abs(slope) @ trial.plan.x + abs(height)
                constant = slope @ trial.plan.x - height - CUT_ROUNDING * size
                yield Relation(self.name, np.zeros(1, np.intp), {LEVELS: -slope[None]}, constant)
