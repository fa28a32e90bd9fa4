"""The user's own limits on a sum over the chosen projects (3.7).

A row of the Rules sheet makes one ``Rule`` for each of its periods and groups of projects.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limit import Limit, amount_text
from xl_capbudget.model.limits.sums import Cost, Resource, Summand
from xl_capbudget.model.plans import Plans


@dataclass(frozen=True, eq=False)
class Rule(Feature):
    """A limit on the sum of ``amounts`` over those of ``projects`` that are chosen."""

    name: str
    projects: Ints
    amounts: Summand | Floats
    """An array has an amount for each of ``projects``, whatever its start and its units."""
    minimum: float = -np.inf
    maximum: float = np.inf
    qualifier: str = ""
    """Its period and its group, where the user's rule has several: ``2027, Water``."""
    row: int = 0
    """A number that is shared by all the rules from one row of the sheet."""
    percent: ClassVar[bool] = False
    """Whether its bounds and its use are shares."""

    @property
    def label(self) -> str:
        """The name, with any qualifier in brackets."""
        return f"{self.name} ({self.qualifier})" if self.qualifier else self.name

    @cached_property
    def wording(self) -> str:
        """The requirement, which all its limits share."""
        qualifier = f" ({self.qualifier})" if self.qualifier else ""
        return f'Rule "{self.name}"{qualifier}: {self.demand()}'

    def demand(self, text: Callable[[float], str] = amount_text) -> str:
        """Such as ``at least 2 and at most 5``."""
        sides = {"at least": self.minimum, "at most": self.maximum}
        if self.minimum == self.maximum:
            sides = {"exactly": self.minimum}
        return " and ".join(f"{side} {text(at)}" for side, at in sides.items() if np.isfinite(at))

    def covered(self, candidates: Candidates) -> tuple[Ints, Floats]:
        """The starts of its projects, and the amount of each."""
        starts, place = candidates.starts.of_projects(self.projects)
        order = starts.argsort(kind="stable")
        starts = starts[order]
        if isinstance(self.amounts, np.ndarray):
            return starts, self.amounts[place[order]]
        return starts, self.amounts.of(candidates, starts)

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        yield self._limit(*self.covered(candidates))

    def used(self, plan: Plans) -> float | None:
        """The sum, share or average under a plan. None for a ratio with nothing to divide by."""
        starts, amounts = self.covered(plan.problem)
        return float(plan.x[starts] @ amounts)

    def dual_scale(self, plan: Plans) -> float:
        """By how much, at one plan, its rows move when one of its bounds moves by 1."""
        return 1.0

    def lifted(self) -> Self:
        """The same rule with no bounds."""
        return replace(self, minimum=-np.inf, maximum=np.inf)

    def _limit(self, starts: Ints, amounts: Floats) -> Limit:
        """Few starts count in one period of many. A worth of 0 stays, since it may be varied."""
        if isinstance(self.amounts, Cost | Resource):
            starts, amounts = starts[amounts != 0], amounts[amounts != 0]
        return Limit(self.wording, starts, amounts, self.minimum, self.maximum)
