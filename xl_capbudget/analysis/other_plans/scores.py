"""Where a score is maximised and the projects also have NPVs: what each point of score costs.

The curve is traced by asking for the most value at each of some floors on the score, from the
chosen plan's own down to that of the plan with the most value.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from xl_capbudget.analysis.pool import SolutionPool, in_turn
from xl_capbudget.analysis.results import Answer, Difference, ScorePoint, ScoreTradeOff
from xl_capbudget.errors import InfeasibleError, SolverError
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limit import Limit, amount_text
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.scores import Scores
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import plan_of

_STEPS = 5
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class _Floor(Feature):
    scores: Floats
    """Of each start."""
    least: float

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        wording = f"The plan scores at least {amount_text(self.least)}"
        least = self.least - _ROUNDING * abs(self.least)
        yield Limit(wording, np.arange(len(self.scores)), self.scores, minimum=least)


def score_trade_off(
    pool: SolutionPool,
    deadline: Deadline,
    stated: Scores,
    pool_for: Callable[[Problem, float], SolutionPool],
) -> ScoreTradeOff:
    """Trace value against score. There are no points if time runs out at the start.

    ``pool_for`` solves another problem within so many seconds.
    """
    chosen, problem = pool.solution.plan, pool.solution.problem.with_replaced(stated)
    in_money = plan_of(problem, chosen.x)
    try:
        values = pool_for(problem, deadline.remaining / 3)
    except (InfeasibleError, SolverError):
        return ScoreTradeOff(in_money.value_added, ())
    richest, known = values.solution, [in_money]
    problem, scores = richest.problem, chosen.problem.worth[: len(problem.starts)]

    def score(plan: Plan) -> float:
        return float(scores @ plan.x[: len(scores)])

    def add_point(least: float | None, best: Answer) -> None:
        """The chosen plan meets every floor, so there is a plan unless it needs a simulation."""
        if plan := best.plan:
            difference = Difference.between(chosen, plan)
            points.append(ScorePoint(least, score(plan), plan, best.value_added, difference))
            known.append(plan)

    points: list[ScorePoint] = []
    ceiling = values.as_solved().value_added.high
    floors = np.linspace(score(chosen), score(richest.plan), _STEPS, endpoint=False).tolist()
    for least, turn in in_turn(deadline, floors if score(richest.plan) < score(chosen) else []):
        variant = problem.with_features(_Floor(scores, least))
        best = values.best(turn, variant, known=[Plan(variant, plan.x) for plan in known])
        add_point(least, values.answer(variant, best.plan, min(best.value_added.high, ceiling)))
    last = max([richest.plan, *known], key=lambda plan: plan.value_added)
    add_point(None, values.answer(problem, Plan(problem, last.x), ceiling))
    return ScoreTradeOff(in_money.value_added, tuple(points))
