"""A worker that looks for better plans and proves nothing.

It takes turns at annealing, which can rearrange a whole plan, and at searching neighbourhoods,
which perfects one. A run of annealing that ends near the best plan is combined with it. Each run
that ends far behind makes the next wait longer.
"""

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.lp.program import Program
from xl_capbudget.solver.master.core import Losses
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.search.annealing import Annealer, suits_annealing
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.neighbourhoods import Neighbourhoods

_PLANS_KEPT = 3
_NEAR = 1 / 3
"""A plan is near the best if it is behind by less than this share of the relaxation's gap."""
_LEAST_WAIT, _BACKING_OFF = 2.0, 4.0
"""The work on neighbourhoods after a run, as a multiple of the run's; and how that grows."""
_FIRST_WAIT = 20
"""In neighbourhoods, before the first run on a problem that does not suit annealing."""
_REACH = 0.01
"""Annealing may pass through plans whose bound is below the best plan by this share."""


class Scout:
    """``relaxed`` are the levels of the relaxation that the losses are of."""

    def __init__(
        self, master: Master, program: Program, losses: Losses, relaxed: Floats, seed: int
    ) -> None:
        self._master, self._losses, self._relaxed, self._seed = master, losses, relaxed, seed
        self._nearby = Neighbourhoods(master, program, seed)
        self._annealer: Annealer | None = None
        self._good_plans: list[Plan] = []
        self._run_work, self._waiting_share = 0.0, _LEAST_WAIT
        self._wait = 0.0 if suits_annealing(master) else _FIRST_WAIT * master.tuning.neighbourhood

    def improve(self, best: Incumbent, work: float) -> None:
        """Look for about so much work."""
        while work > 0:
            if self._wait > 0 and best.plan:
                spent = self._nearby.improve(self._losses, best, min(work, self._wait))
                self._wait -= spent
            else:
                spent = self._anneal(best, work)
            work -= spent

    def _anneal(self, best: Incumbent, work: float) -> float:
        if self._annealer is None:
            allowed = self._losses.allowed(best.value - _REACH * abs(best.value))
            # Beside a source that pays overruns, whole projects need more room than split ones.
            held = best.plan.x if best.plan and self._master.problem.risk_funds else self._relaxed
            self._annealer = Annealer(self._master, allowed, held, self._seed + 1)
        spent = self._annealer.advance(best, work)
        self._run_work += spent
        if self._annealer.is_running:
            return spent
        found, near = self._annealer.found, _NEAR * (self._losses.ceiling - best.value)
        if found and best.plan and best.value - found.value_added <= near:
            plans = [found, *self._good_plans]
            spent += self._nearby.combine(self._losses, best, plans)
            self._good_plans = sorted(plans, key=lambda plan: -plan.value_added)[:_PLANS_KEPT]
            self._waiting_share = _LEAST_WAIT
        else:
            self._waiting_share *= _BACKING_OFF
        self._wait, self._run_work = self._waiting_share * self._run_work, 0.0
        return spent
