"""What a solve returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from math import inf

from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.lp.program import Rows
from xl_capbudget.solver.master.choices import Choices

_NOTICEABLE = 1e-6
"""A plan that is ahead by a smaller share ties, unless the gap asked for is smaller still."""


def relative_gap(headroom: float, scale: float) -> float:
    """The headroom as a share of a value, but at most 1, since that value may be nearly 0."""
    return headroom / max(scale, headroom) if 0 < headroom < inf else headroom


class Status(StrEnum):
    """How a search ended."""

    OPTIMAL = "optimal"
    """A valid bound shows that no plan is better by more than the gap asked for."""
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"
    UNPROVEN = "unproven"
    """The search ran its course, and its bound is valid but further off than the gap asked for.
    Or its plan misses a limit on risk in a simulation."""
    INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class Step:
    """One line of the convergence log. ``objective`` is None until there is a plan."""

    stage: str
    seconds: float
    objective: float | None
    bound: float
    gap: float | None
    cuts: int
    open_projects: int
    """How many projects were still undecided. Some stages count each of their starts."""


@dataclass(frozen=True)
class Outcome:
    """The answer to one search: the best plan found, and a bound on the value any plan adds.

    With ``Status.INFEASIBLE`` there is no plan, or none above the floor that was asked for.
    """

    status: Status
    plan: Plan | None
    bound: float

    @property
    def proven(self) -> bool:
        """Whether the answer is final."""
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)


@dataclass(frozen=True, eq=False)
class Solution:
    """The best plan found, and how far from the best possible it can be.

    No plan has an objective above ``bound``, and ``gap`` is the distance to it as a share of the
    value added, up to 1. With ``contribution_only`` both speak of contribution alone: ``bound`` is
    then the objective plus the most contribution that any plan could add.
    """

    status: Status
    plan: Plan
    headroom: float
    """The most that any plan can add to this one."""
    gap: float
    solve_seconds: float
    log: tuple[Step, ...] = field(repr=False)
    target_gap: float
    relaxed: bool = False
    contribution_only: bool = False
    cuts: Rows | None = field(default=None, repr=False)
    """What the solve learned, for the re-solves that follow."""
    choices: Choices | None = field(default=None, repr=False)
    """The decisions of its master, which on a long chain of rules take seconds to make."""
    kernel_fault: str = ""
    """Why HiGHS had to take over from the kernel, if it did."""
    within_margins: bool = False
    """Whether its bound is for margins that stand for limits on costs with ranges."""
    missed_limits: tuple[str, ...] = ()
    """A sentence for each limit on risk that a simulation does not show the plan to meet."""
    cautions: tuple[str, ...] = ()
    """Any other warnings about how it was found."""

    @property
    def problem(self) -> Problem:
        """The problem that was solved. If ``relaxed``, its projects are all divisible."""
        return self.plan.problem

    @property
    def objective(self) -> float:
        """The firm's equilibrium value under the plan."""
        return self.plan.objective

    @property
    def bound(self) -> float:
        """No plan has a higher objective."""
        return self.objective + self.headroom

    @property
    def value_added(self) -> float:
        """The objective less that of choosing nothing."""
        return self.plan.value_added

    @property
    def can_be_bettered(self) -> bool:
        """Whether its bound leaves room for a plan that adds noticeably more value."""
        has_room = self.headroom > self._noticeable or self.within_margins
        return has_room and not self.contribution_only

    def is_beaten_by(self, plan: Plan) -> bool:
        """Whether a plan is feasible, and adds noticeably more."""
        return plan.value_added > self.value_added + self._noticeable and plan.feasible

    @property
    def _noticeable(self) -> float:
        size = abs(self.value_added) + 1e-6 * abs(self.plan.contribution)
        return min(max(self.target_gap, 1e-9), _NOTICEABLE) * size

    @property
    def selection(self) -> dict[str, float]:
        """The levels above zero, by project id."""
        return self.plan.selection
