"""Re-solves of a solved problem, which share its master, its cuts and the plans found so far."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import KernelError
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.master.prices import Box
from xl_capbudget.solver.resolve import flip_bounds
from xl_capbudget.solver.resolve.flip_heuristics import repair_flips
from xl_capbudget.solver.search.benders import BRANCH_AND_CUT, Search
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.kernel_driver import is_quicker_compiled, suits_the_kernel
from xl_capbudget.solver.search.relaxation import Relaxation
from xl_capbudget.solver.solution import Outcome, Solution, Status

_LARGEST_SHARE = 0.25
"""The largest share of the remaining time that one hard flip may take."""
_SHARE_FOR_BOUNDS = 0.2
_FIRST_FLIPS = 5
"""The time for the flips is estimated as if at least so many had been proven."""


def is_out_of_reach(solution: Solution, deadline: Deadline) -> bool:
    """Whether hardly any re-solve can be proven in the time, going by the solve itself."""
    return solution.status is not Status.OPTIMAL or solution.solve_seconds > deadline.remaining / 5


class Reoptimiser:
    """Asks what the best plan would be if something were different."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._master = Master(solution.problem, choices=solution.choices)
        compiled = is_quicker_compiled(self._master, many_solves=True)
        self._relaxation = Relaxation(self._master, solution.cuts, compiled=compiled)
        self._last_variant = self._relaxation
        stages = {step.stage for step in solution.log}
        self._was_hard = solution.status is Status.TIME_LIMIT or BRANCH_AND_CUT in stages
        self._flipped: list[Plan | None] = [None] * len(solution.problem.projects)
        """For each project, the best plan seen that decides it the other way."""
        self._flipped_values = np.full(len(self._flipped), -np.inf)
        self._other_way = 1.0 * (solution.plan.levels == 0)
        self._flips: dict[int, Outcome] = {}
        """By project, what any earlier search for its flip came to."""

    @property
    def kernel_fault(self) -> str:
        """Why HiGHS has had to take over from the kernel, if it has."""
        return self._relaxation.kernel_fault or self._last_variant.kernel_fault

    def take_over(self, earlier: "Reoptimiser") -> None:
        """Keep the plans and bounds that were found for the flips of another plan."""
        for plan in dict.fromkeys([earlier._solution.plan, *earlier._flipped]):
            if plan:
                self._remember(plan)
        alike = earlier._other_way == self._other_way
        self._flips = {project: flip for project, flip in earlier._flips.items() if alike[project]}

    def best(
        self,
        deadline: Deadline,
        problem: Problem | None = None,
        *,
        force: Mapping[int, float] | None = None,
        exclude: Sequence[Plan] = (),
        floor: float = -np.inf,
    ) -> Outcome:
        """The best plan of the problem, or of a variant with the same starts and terms.

        force:   projects to take to at least some level, or with a level of 0, to leave out
        exclude: plans whose set of indivisible projects may not be taken again
        floor:   the value added that a plan must beat to be of interest
        """
        problem, force = problem or self._solution.problem, force or {}
        box = Box(np.zeros(self._master.levels), np.ones(self._master.levels))
        rules = [_other_than(plan) for plan in exclude]
        for project, level in force.items():
            if level and problem.starts.movable[project]:
                rules.append(Rule("", np.array([project]), np.full(1, 1 / level), minimum=1))
            else:
                own = problem.starts.of_project[project]
                box.lower[own], box.upper[own] = level, level > 0
        relaxation = self._relaxation
        if rules or problem is not self._solution.problem:
            variant = problem.with_features(*rules) if rules else problem
            master = Master(variant, like=self._master, deadline=deadline)
            relaxation = self._last_variant = self._last_variant.carried_to(master)

        master = relaxation.master
        best = Incumbent(master, self._solution.target_gap, floor)
        box = Box(box.lower, np.minimum(box.upper, master.box.upper))
        if (box.lower > box.upper).any():
            return Outcome(Status.INFEASIBLE, None, best.value)
        for known in filter(None, [self._solution.plan, *(self._flipped[i] for i in force)]):
            if box.holds(known.x):
                best.take(
                    known if known.problem is master.problem else Plan(master.problem, known.x)
                )
        outcome = Search(relaxation, best, box, deadline).run(hurried=self._was_hard)
        if outcome.plan and outcome.plan.problem is not problem:
            outcome = replace(outcome, plan=Plan(problem, outcome.plan.x))
        if outcome.plan and problem is self._solution.problem:
            self._remember(outcome.plan)
        return outcome

    def flips(self, deadline: Deadline) -> list[Outcome]:
        """For each project, the best plan that decides it the other way; closest calls first.

        Once proving them all looks out of reach, heuristics take the rest. A project that is not
        reached in time has a bound, and the best such plan seen by the way.
        """
        solution, began = self._solution, deadline.seconds
        bounds = flip_bounds.by_prices(self._relaxation, solution.plan, deadline)
        if not solution.contribution_only:
            bounds = np.minimum(bounds, solution.value_added + solution.headroom)
        closeness = np.abs(self._solution.plan.reduced_value)
        waiting = np.ones(len(bounds), bool)
        for project, flip in self._flips.items():
            bounds[project], waiting[project] = min(bounds[project], flip.bound), not flip.proven
        outcomes = {project: flip for project, flip in self._flips.items() if flip.proven}
        known = len(outcomes)
        if estimated := is_out_of_reach(solution, deadline):
            self._estimate(waiting, bounds, deadline.within(0.93 * deadline.remaining), repeat=True)
        while waiting.any() and not deadline.expired():
            deadline.report("Deciding each project the other way", done=1 - waiting.mean())
            needed = (
                (deadline.seconds - began)
                * waiting.sum()
                / max(len(outcomes) - known, _FIRST_FLIPS)
            )
            if not estimated and (estimated := needed > deadline.remaining):
                self._estimate(
                    waiting, bounds, deadline.within(0.7 * deadline.remaining), repeat=False
                )
            wanting = waiting & (self._flipped_values == -np.inf)
            first = wanting if estimated and 0 < wanting.sum() <= len(bounds) / 10 else waiting
            closest = np.flatnonzero(first & (bounds == bounds[first].max()))
            project = int(closest[closeness[closest].argmin()])
            largest = _LARGEST_SHARE if estimated else _LARGEST_SHARE / 2
            share = deadline.within(deadline.remaining * max(largest, 1 / waiting.sum()))
            outcome = self.best(share, force={project: self._other_way[project]})
            plan = outcome.plan or self._flipped[project]
            outcomes[project] = Outcome(outcome.status, plan, min(outcome.bound, bounds[project]))
            waiting[project] = False
        stopped = Status.CANCELLED if deadline.cancelled else Status.TIME_LIMIT
        self._flips = {
            project: outcomes.get(project) or Outcome(stopped, self._flipped[project], bound)
            for project, bound in enumerate(bounds.tolist())
        }
        return list(self._flips.values())

    def _estimate(self, wanted: Bools, bounds: Floats, deadline: Deadline, *, repeat: bool) -> None:
        """Lower the bounds on some flips and find plans for them, as far as the kernel can."""
        relaxation = self._relaxation
        can_help = suits_the_kernel(self._master, relaxation.program)
        if deadline.expired() or relaxation.kernel_fault or not can_help:
            return
        try:
            part = deadline.within(_SHARE_FOR_BOUNDS * deadline.remaining)
            by_a_tree = flip_bounds.by_a_tree(relaxation, self._solution.plan, part)
            np.minimum(bounds, by_a_tree, out=bounds)
            self._repair(np.flatnonzero(wanted & self._repairable()), bounds, deadline, repeat)
        except KernelError as error:
            relaxation.abandon_kernel(error)

    def _repairable(self) -> Bools:
        """The projects that have one usable start, or several that are one whole decision."""
        starts = self._solution.problem.starts
        usable = np.flatnonzero(self._master.usable[: len(starts)])
        project, decision = starts.project[usable], self._master.choices.decision_of_start[usable]
        some_decision = np.zeros(len(self._flipped), np.intp)
        some_decision[project] = decision
        apart = (decision < 0) | (decision != some_decision[project])
        counts = np.bincount(project, minlength=len(some_decision))
        return (counts == 1) | ((counts > 1) & (np.bincount(project, apart, len(counts)) == 0))

    def _repair(self, projects: Ints, bounds: Floats, deadline: Deadline, repeat: bool) -> None:
        """Go once through the projects; then again through those with no plan, or through all."""
        plan = self._solution.plan
        order, again = projects[np.argsort(-bounds[projects], kind="stable")], False
        # HiGHS is the quicker here, since it starts each flip from the last.
        relaxation = Relaxation(self._master, self._relaxation.cuts)
        while len(order) and not deadline.expired():
            before = self._flipped_values.copy()
            found = repair_flips(
                relaxation, plan, order.tolist(), self._flipped, deadline, again=again
            )
            for done, (project, bound, flipped) in enumerate(found):
                deadline.report("Deciding each project the other way", done=done / len(order))
                bounds[project] = min(bounds[project], bound)
                if flipped:
                    self._remember(flipped)
            if again and not (self._flipped_values > before).any():
                return
            wanting = self._flipped_values[projects] == -np.inf
            order = projects[np.lexsort((-self._flipped_values[projects], ~wanting))]
            order, again = order[: len(order) if repeat else wanting.sum() * (not again)], True

    def _remember(self, plan: Plan) -> None:
        better = (plan.taken == self._other_way) & (plan.value_added > self._flipped_values)
        self._flipped_values[better] = plan.value_added
        for project in better.nonzero()[0].tolist():
            self._flipped[project] = plan


def _other_than(plan: Plan) -> Rule:
    """The rule that at least one indivisible project is decided otherwise."""
    whole = (~plan.problem.projects.divisible).nonzero()[0]
    levels = plan.taken[whole]
    return Rule("", whole, 1 - 2 * levels, minimum=1 - levels.sum())
