"""What each further change to the user's plan would gain."""

from dataclasses import replace

from xl_capbudget.analysis.pool import SolutionPool, in_turn, not_below_zero
from xl_capbudget.analysis.results import Answer, ChangePoint, Interval
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.replanning import MaxChanges, changed
from xl_capbudget.solver.deadline import Deadline

_EITHER_SIDE = 8
"""So many caps are tried above the user's own, and as many below it."""


def change_curve(
    pool: SolutionPool, deadline: Deadline, cap: MaxChanges
) -> tuple[ChangePoint, ...]:
    """By rising cap, and last with none. It ends where further changes would gain nothing."""
    problem, own = pool.solution.problem, int(cap.most)

    def best(most: int, turn: Deadline) -> Answer:
        variant = problem.with_replaced(cap, replace(cap, most=most))
        plans = (answer.plan for answer in answers.values() if answer.plan)
        return pool.best(turn, variant, known=[Plan(variant, plan.x) for plan in plans])

    answers = {own: pool.as_solved()}
    free = best(len(problem.projects), deadline.within(deadline.remaining / 4))
    enough = len(problem.projects)
    if free.proven and free.plan:
        enough = int(changed(problem, free.plan.x).sum())
    steps = range(1, _EITHER_SIDE + 1)
    caps = [most for step in steps for most in (own + step, min(own, enough + 1) - step)]
    wanted = [most for most in dict.fromkeys([*caps, 0]) if 0 <= most <= enough and most != own]
    for most, turn in in_turn(deadline, wanted):
        answers[most] = best(most, turn)
    rows = [*sorted(answers.items()), (None, free)]
    befores = [None, *(answer for _, answer in rows)]
    return tuple(
        ChangePoint(most, answer, _gain(pool, before, answer))
        for (most, answer), before in zip(rows, befores, strict=False)
    )


def _gain(pool: SolutionPool, before: Answer | None, after: Answer) -> Interval | None:
    if before is None or before.plan is None:
        return None
    old, new = before.value_added, after.value_added
    gain = not_below_zero(Interval(new.low - old.high, new.high - old.low))
    return Interval.at(0.0) if gain.exact and gain.low <= pool.tolerance else gain
