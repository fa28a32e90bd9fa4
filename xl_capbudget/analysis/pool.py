"""Re-solves that remember their plans, so that most only have to show that none is better."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import TypeVar

import numpy as np

from xl_capbudget.analysis.results import Answer, Difference, Interval
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.plans import Plans
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver import Reoptimiser
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import settled
from xl_capbudget.solver.search.incumbent import DUST
from xl_capbudget.solver.solution import Outcome, Solution, Status

_Item = TypeVar("_Item")
_FEW_LEVELS = 5_000
"""Up to this size, a variant that has no plan yet gets one by ranking even when time is out."""
_REMEMBERED_PLANS = 300
_REMEMBERED_LEVELS = 200_000


def in_turn(deadline: Deadline, items: Sequence[_Item]) -> Iterator[tuple[_Item, Deadline]]:
    """Each item with up to twice its even share of the time left, since most need far less.

    While they keep running out of time, they get their even shares, so that the last have some.
    """
    ran_out = 0
    for done, item in enumerate(items):
        left = len(items) - done
        share = 1 / left if ran_out >= 2 else 2 / (left + 1)
        yield item, (turn := deadline.within(share * deadline.remaining))
        ran_out = 0 if turn.remaining else ran_out + 1


def budgets_key(problem: Problem) -> tuple[bytes, bytes]:
    """All that a variant can change in the periods: their funds and their limits on overruns."""
    return problem.periods.funds.tobytes(), problem.periods.max_overrun_probability.tobytes()


class SolutionPool:
    """Finds the best plans of variants of a solved problem.

    Plans are compared by value added, in which a huge budget cannot swamp a small difference.
    """

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.proven = solution.status is Status.OPTIMAL
        value = solution.value_added
        self.optimum = Interval(value, value if self.proven else value + solution.headroom)
        """The most value added in the problem itself."""
        self.tolerance = max(solution.target_gap, 1e-11) * abs(value)
        """A difference that the solver cannot tell from a tie."""
        self.better_plan: Plan | None = None
        self._reoptimiser = Reoptimiser(solution)
        room = min(_REMEMBERED_PLANS, _REMEMBERED_LEVELS // len(solution.plan.x) + 1)
        self._known: deque[Floats] = deque(maxlen=room)
        self._answers: dict[tuple[object, ...], Answer] = {}

    @property
    def kernel_fault(self) -> str:
        """Why HiGHS has had to take over from the kernel, if it has."""
        return self._reoptimiser.kernel_fault

    def remember(self, plan: Plan) -> None:
        """Keep a plan for later searches to beat."""
        self._known.append(plan.x)
        if self.solution.can_be_bettered:
            self.consider(plan)

    def consider(self, plan: Plan) -> None:
        """Note a plan of any variant, if it is the best yet in the problem itself."""
        if self._is_better(own := self._in_own_problem(plan)):
            self.better_plan = own

    def take_over(self, earlier: "SolutionPool") -> None:
        """Keep what was found around another solution of the same problem."""
        self._reoptimiser.take_over(earlier._reoptimiser)
        self._known.extend([*earlier._known, earlier.solution.plan.x])
        for question, answer in earlier._answers.items():
            plan, bound = answer.plan, answer.value_added.high
            self._answers[question] = self.answer(plan.problem, plan, bound) if plan else answer

    def as_solved(self) -> Answer:
        """The solution itself, as an answer."""
        return self.answer(self.solution.problem, self.solution.plan, self.optimum.high)

    def best(
        self,
        deadline: Deadline,
        problem: Problem,
        *,
        known: Sequence[Plan] = (),
        exclude: Sequence[Plan] = (),
        recall: bool = True,
        bare: bool = False,
    ) -> Answer:
        """The best plan under other funds, overrun limits or features. Asked again, it carries on.

        Of plans that tie, the earliest of ``known`` is kept. Without ``recall``, no plan found
        for another question is likely to beat them, so none is tried. A ``bare`` plan has any
        payments that meet the requirements.
        """
        question = (*budgets_key(problem), problem.inputs.features, *exclude)
        earlier = self._answers.get(question)
        if earlier and (earlier.proven or deadline.expired()):
            return earlier
        known = [*known, *(_best_of(problem, self._known_levels(exclude)) if recall else [])]
        known += [earlier.plan] if earlier and earlier.plan else []
        plan = max((p for p in known if p.feasible), key=lambda p: p.value_added, default=None)
        floor = -inf if plan is None else plan.value_added
        outcome = self._search(deadline, problem, floor, exclude=exclude)
        if outcome.plan and outcome.plan.value_added > floor:
            plan = outcome.plan
        plan = plan if bare else plan and settled(plan, deadline)
        bound = min(outcome.bound, earlier.value_added.high if earlier else inf)
        self._answers[question] = self.answer(problem, plan, -inf if outcome.proven else bound)
        return self._answers[question]

    def with_project(
        self, deadline: Deadline, problem: Problem, project: int, floor: float
    ) -> Outcome:
        """Some plan of a variant that holds a project and is worth more than ``floor``.

        A divisible project may be at any level, so ``floor`` must be the best without it, or
        minus infinity to ask whether more than a trace of it fits at all.
        """
        levels = self._known_levels()
        holding = levels[levels[:, problem.starts.of_project[project]].any(1)]
        force = {project: 1.0}
        if problem.projects.divisible[project]:
            force, floor = {project: 10 * DUST} if floor == -inf else {}, floor + self.tolerance
        for plan in _best_of(problem, holding):
            if plan.value_added > floor:
                return Outcome(Status.UNPROVEN, plan, inf)
        outcome = self._search(deadline, problem, floor, force=force)
        if outcome.plan and outcome.plan.value_added > floor and outcome.plan.levels[project] > 0:
            return outcome
        return Outcome(outcome.status, None, outcome.bound)

    def flips(self, deadline: Deadline) -> list[Outcome]:
        """For each project, the best plan that decides it the other way."""
        outcomes = self._reoptimiser.flips(deadline)
        for plan in dict.fromkeys(outcome.plan for outcome in outcomes):
            if plan:
                self.remember(plan)
        return outcomes

    def answer(self, problem: Problem, plan: Plan | None, bound: float) -> Answer:
        """A plan of a variant, or none, with a bound on the value that any adds."""
        found = plan.value_added if plan else -inf
        value_added = Interval(found, max(found, bound))
        difference = Difference.between(self.solution.plan, plan) if plan else Difference()
        return Answer(
            plan, value_added.exact, value_added + problem.idle_objective, value_added, difference
        )

    def lead_over(self, other: Interval) -> Interval:
        """By how much the best plan of the problem is ahead of the best of a part of its plans.

        Under a proof, a plan that is a little ahead is within the gap, and so a tie. Without one,
        it is the lead of the best plan outside that part, which may be below 0.
        """
        high = min(other.high, self.optimum.high)
        lead = Interval(self.optimum.low - high, self.optimum.high - other.low)
        return not_below_zero(lead) if self.proven else lead

    def _in_own_problem(self, plan: Plan) -> Plan:
        problem = self.solution.problem
        if plan.problem is problem:
            return plan
        return Plan(
            problem, plan.x if len(plan.x) == len(problem.whole) else problem.completed(plan.x)
        )

    def _is_better(self, plan: Plan) -> bool:
        is_best = not self.better_plan or plan.value_added > self.better_plan.value_added
        return is_best and self.solution.is_beaten_by(plan)

    def _known_levels(self, other_than: Sequence[Plan] = ()) -> Floats:
        """A row for each plan so far, but those with the same indivisible projects as these."""
        levels, problem = np.array([self.solution.plan.x, *self._known]), self.solution.problem
        if not other_than:
            return levels
        whole = ~problem.projects.divisible
        taken = np.array([problem.starts.total(x)[whole] for x in levels])
        return levels[np.all([(taken != plan.taken[whole]).any(1) for plan in other_than], 0)]

    def _search(
        self,
        deadline: Deadline,
        problem: Problem,
        floor: float,
        *,
        force: dict[int, float] | None = None,
        exclude: Sequence[Plan] = (),
    ) -> Outcome:
        """Re-solve. A variant that adds little value is held to the solution's gap in money."""
        hurried = floor == -inf and not exclude and not force and len(problem.whole) <= _FEW_LEVELS
        if deadline.expired() and (deadline.cancelled or not hurried):
            return Outcome(Status.TIME_LIMIT, None, inf)
        variant = None if problem is self.solution.problem else problem
        outcome = self._reoptimiser.best(
            deadline, variant, force=force or {}, exclude=exclude, floor=floor
        )
        if outcome.plan:
            self.remember(outcome.plan)
        reached = outcome.plan.value_added if outcome.plan else floor
        if not outcome.proven and outcome.bound <= reached + self.tolerance:
            return replace(outcome, status=Status.OPTIMAL if outcome.plan else Status.INFEASIBLE)
        return outcome


def not_below_zero(figure: Interval) -> Interval:
    """The larger of a figure and 0."""
    return Interval(max(figure.low, 0.0), max(figure.high, 0.0))


def _best_of(problem: Problem, levels: Floats) -> list[Plan]:
    """The best feasible plan among rows of levels, if one of the likeliest few is feasible."""
    if not len(levels):
        return []
    value = problem.screened_value(Plans(problem, levels))
    likeliest = np.argsort(-value, kind="stable")[: min(3, np.isfinite(value).sum())]
    plans = (Plan(problem, x) for x in levels[likeliest])
    return next(([plan] for plan in plans if plan.feasible), [])
