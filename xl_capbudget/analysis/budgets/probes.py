"""Where to solve next, to find the funds at which one best plan gives way to another.

Each probe steps down from the richer plan to the next. Where there are many plans between two
points that would be slow, so a gap that is much wider than a plan usually lasts is halved instead.
"""

from collections import deque
from math import inf
from statistics import fmean

from xl_capbudget.analysis.budgets.curves import Funds
from xl_capbudget.analysis.parametric import NUDGE, carried, furthest
from xl_capbudget.analysis.pool import SolutionPool
from xl_capbudget.analysis.results import Answer
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import thriftiest

_FEW_PLANS = 10
"""A gap that may hold more plans than this is halved."""


def probes_for(funds: Funds, plans: dict[float, Plan | None]) -> "Probes":
    """The probes that suit a problem. ``plans`` has the best at each change solved so far."""
    problem, payments = funds.problem, len(funds.problem.payments)
    only_payments_adapt = payments and problem.whole.sum() + payments == len(problem.whole)
    kind = _ThriftyProbes if only_payments_adapt and not problem.objective.is_value else Probes
    return kind(funds, plans)


class Probes:
    """Follows the richer plan of a gap down, for as long as it is feasible and ahead."""

    def __init__(self, funds: Funds, plans: dict[float, Plan | None]) -> None:
        self._funds, self._plans = funds, plans
        self._edges: dict[float, float] = {}
        """For each change that was stepped to, that at which the richer plan takes over."""
        self._lives: deque[float] = deque(maxlen=20)

    def between(self, low: float, high: float) -> float:
        """The next change to solve: just below where the richer plan takes over, and then at it."""
        if self._edges.get(low, high) < high:
            return self._edges[low]
        if self._is_wide(low, high):
            return (low + high) / 2
        edge = self._edge(low, high)
        if edge - low <= 1.5 * NUDGE:
            return max(edge, low + NUDGE / 2)
        self._lives.append(high - edge + NUDGE)
        if high in self._edges and edge - NUDGE > (low + high) / 2:
            return (low + high) / 2
        self._edges[edge - NUDGE] = edge
        return edge - NUDGE

    def foregone(self, probe: float, high: float) -> Plan | None:
        """The best plan at a probe, if that takes no solve."""
        return None

    def solved(
        self, pool: SolutionPool, probe: float, low: float, high: float, deadline: Deadline
    ) -> Answer:
        """The best plan at a probe. Of those that tie, the richer one of the gap is kept."""
        variant = self._funds.variant(probe)
        known = [carried(plan, variant) for at in (high, low) if (plan := self._plans[at])]
        return pool.best(deadline, variant, known=known, recall=False)

    def _is_wide(self, low: float, high: float) -> bool:
        usual = fmean(self._lives) if len(self._lives) > 4 else inf
        return high - low > _FEW_PLANS * usual + 4 * NUDGE

    def _edge(self, low: float, high: float) -> float:
        poorer, richer = self._plans[low], self._plans[high]

        def lead(plan: Plan) -> float:
            return plan.value_added - carried(poorer, plan.problem).value_added if poorer else inf

        assert richer, "a project is in it"
        return furthest(richer, self._funds.variant, high, low, lead)


class _ThriftyProbes(Probes):
    """For a score and funding sources.

    Funds add nothing to a score, so a best plan stays best for as long as some payments let it fit.
    """

    def __init__(self, funds: Funds, plans: dict[float, Plan | None]) -> None:
        super().__init__(funds, plans)
        self._least: dict[bytes, tuple[float, Floats]] = {}
        """By a plan's starts: the least change that it needs, and its levels there."""

    def between(self, low: float, high: float) -> float:
        edge = self._thriftiest(high)[0]
        if edge < high - NUDGE / 10:
            self._lives.append(high - edge + NUDGE)
            return max(edge, low + NUDGE / 2)
        return (low + high) / 2 if self._is_wide(low, high) else high - NUDGE

    def foregone(self, probe: float, high: float) -> Plan | None:
        plan = Plan(self._funds.variant(probe), self._thriftiest(high)[1])
        return plan if plan.feasible else None

    def solved(
        self, pool: SolutionPool, probe: float, low: float, high: float, deadline: Deadline
    ) -> Answer:
        variant, poorer = self._funds.variant(probe), self._plans[low]
        known = [Plan(variant, poorer.x)] if poorer else []
        return pool.best(deadline, variant, known=known, recall=False, bare=True)

    def _thriftiest(self, change: float) -> tuple[float, Floats]:
        plan = self._plans[change]
        assert plan, "a project is in it"
        if (starts := plan.x[: len(plan.problem.starts)].tobytes()) not in self._least:
            thrifty, steps = thriftiest(plan, self._funds.step)
            self._least[starts] = change - steps, thrifty.x
        return self._least[starts]
