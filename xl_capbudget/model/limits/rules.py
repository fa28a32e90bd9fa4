"""The user's own limits on a sum over the chosen projects (3.7)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limits.limit import Limit, amount_text

Derived: TypeAlias = Literal["NPV", "Contribution", "Cost"] | int
"""What a rule sums where the model works it out: a value on time, all costs, or one period's."""


@dataclass(frozen=True, eq=False)
class Rule(Feature):
    """A limit on the sum of ``amounts`` over those of ``projects`` that are chosen."""

    name: str
    projects: Ints
    amounts: Floats | Derived
    minimum: float = -np.inf
    maximum: float = np.inf

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        place = np.full(len(candidates.projects), -1)
        place[self.projects] = np.arange(len(self.projects))
        starts = np.flatnonzero(place[candidates.starts.project] >= 0)
        on_time = candidates.starts.project[starts]
        if isinstance(self.amounts, np.ndarray):
            amounts = self.amounts[place[on_time]]
        elif isinstance(self.amounts, int):
            amounts = candidates.cost[starts, self.amounts]
        elif self.amounts == "Cost":
            amounts = candidates.cost[starts].sum(1)
        else:
            amounts = (candidates.npv if self.amounts == "NPV" else candidates.contribution)[
                on_time
            ]
        sides = {"at least": self.minimum, "at most": self.maximum}
        if self.minimum == self.maximum:
            sides = {"exactly": self.minimum}
        span = " and ".join(
            f"{side} {amount_text(at)}" for side, at in sides.items() if np.isfinite(at)
        )
        yield Limit(f'Rule "{self.name}": {span}', starts, amounts, self.minimum, self.maximum)
