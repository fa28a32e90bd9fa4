"""The Benders loop: relax, settle what the prices allow, and solve the integer master that is left.

An integer master is enumerated: by NumPy if it is small, and then by the kernel. If that leaves it
open, it goes to branch and cut; and whatever that cannot finish, to HiGHS. Effort is counted in
work and never in seconds, so a search that ends by proof always ends on the same plan.
"""

from contextlib import suppress
from itertools import islice

import numpy as np

from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import Kernel, KernelError
from xl_capbudget.solver.lp.highs import HighsError, OutOfTimeError
from xl_capbudget.solver.master.core import Core, Losses
from xl_capbudget.solver.master.prices import Box, Prices
from xl_capbudget.solver.search.annealing import Annealer, quench, suits_annealing
from xl_capbudget.solver.search.branch_and_cut import BranchAndCut
from xl_capbudget.solver.search.dive import FEW_CONTENDERS, dive
from xl_capbudget.solver.search.enumeration import Enumeration
from xl_capbudget.solver.search.highs_fallback import integer_masters
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.kernel_driver import KernelSearch, fits_a_tree, suits_the_kernel
from xl_capbudget.solver.search.ranking import offer_rankings, ranking_prices
from xl_capbudget.solver.search.relaxation import Relaxation
from xl_capbudget.solver.solution import Outcome, Status, Step, relative_gap
from xl_capbudget.solver.tuning import Effort

BRANCH_AND_CUT = "Branch and cut"
"""The stage that only a hard problem reaches."""
_RECALLED_PRICES = 16
"""With so many prices left by earlier searches, an enumeration needs none of its own at first."""
_GOOD_PROGRESS = 0.3
"""The kernel's enumeration gets another turn while each closes this share of the gap."""
_POOR_GAP, _POOR_GAP_OF_A_RE_SOLVE = 0.01, 0.08
"""A plan that is further from the bound is worth a dive. A re-solve begins with a good one."""

_MOST_ROUNDS_UNLESS_CONCAVE = 100
"""Where the objective is not concave, more rounds of branch and cut seldom prove more."""
_FEW_DECISIONS = 40
"""The most that a short search hands to HiGHS, whose work cannot be counted."""
_LOOSENESS = 0.1
"""The share of the gap by which the relaxation may be left overvalued."""
_BRIEF_ROUNDS = 12
"""Of cuts, where the kernel is to search. With many near ties, more would go on for seconds."""
_TRIES_NEAR_THE_RELAXATION = ((1, 1.0), (2, 0.85), (1, 0.6))
"""The rounds of cuts before each, and the share of the relaxation's payments that it holds."""
_SLOW_START_STARTS, _SLOW_START_CELLS = 1_000, 100_000
"""With more starts that can slip, annealing comes first; with more costs, a ranking does."""


class Search:
    """One search for the best plan within a box. It improves ``best`` and lowers ``bound``.

    With ``most_rounds`` it is a short search. It ends after so many rounds of branch and cut, or
    of HiGHS, which it calls only for few decisions that the kernel cannot take.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        best: Incumbent,
        box: Box,
        deadline: Deadline,
        most_rounds: int | None = None,
    ) -> None:
        self.best, self._most_rounds = best, most_rounds
        self.log: list[Step] = []
        self._relaxation, self._master, self._deadline = relaxation, relaxation.master, deadline
        self._box = box
        self._bound = relaxation.latest.bound(box)
        self._recalls = len(relaxation.recent) >= _RECALLED_PRICES
        self._improved = best.value, deadline.seconds
        self._has_annealed, self._is_a_re_solve = False, best.has_floor and not most_rounds

    @property
    def bound(self) -> float:
        """The most value that any plan in the box can add."""
        return self.best.reachable(self._bound)

    @property
    def gap(self) -> float:
        """The distance from the best plan to the bound, as a share of its value added."""
        return relative_gap(self.bound - self.best.value, self.best.scale)

    @property
    def improved_at(self) -> float:
        """The second of the deadline at which the best plan was found."""
        return self._improved[1]

    def run(self, *, hurried: bool = False) -> Outcome:
        """Search until there is a proof, the deadline expires, or the user presses Ctrl-C.

        A ``hurried`` search may well be cut short, so it begins with a bound and a plan.
        """
        status = Status.UNPROVEN
        try:
            if hurried:
                self._bound_and_anneal()
            elif not self.best.has_floor:
                self._find_a_first_plan()
            self._search_without_highs()
            self._hand_to_highs()
        except HighsError:
            self._note("HiGHS failed", self._master.levels)
            self._rank()
        except (OutOfTimeError, KeyboardInterrupt) as stop:
            if isinstance(stop, KeyboardInterrupt):
                self._deadline.cancel()
            status = Status.CANCELLED if self._deadline.cancelled else Status.TIME_LIMIT
            self._rank()
        if self.bound <= self.best.floor:
            status = Status.OPTIMAL if self.best.plan else Status.INFEASIBLE
        return Outcome(status, self.best.plan, self.bound)

    def quench(self, deadline: Deadline) -> None:
        """After a run that was cut short, make the small changes to its plan that still gain."""
        before = self.best.value
        if self.best.plan and not deadline.expired() and self._kernel_can_help():
            with suppress(KernelError):
                quench(self._master, self.best, deadline)
        if self.best.value > before:
            self._note("Annealing", self._master.levels)

    def _find_a_first_plan(self) -> None:
        """Where the relaxation is slow, or rounds badly, have a plan before it is begun."""
        master = self._master
        can_slip = master.levels > _SLOW_START_STARTS and master.problem.starts.movable.any()
        is_stopped = self._deadline.expired() and self._deadline.cancelled
        if (can_slip or suits_annealing(master)) and not is_stopped:
            self._anneal()
            if not master.whole.all():
                self._anneal_near_the_relaxation()
        if master.problem.cost.size > _SLOW_START_CELLS and not self.best.plan:
            self._rank()

    def _anneal_near_the_relaxation(self) -> None:
        """Anneal with the relaxation's payments and divisible levels, and not with none.

        Those may leave too little room for risk, so the payments are cut until a run gains by them.
        """
        before = self.best.value
        for rounds, paid in _TRIES_NEAR_THE_RELAXATION:
            self._has_annealed = False
            self._relaxation.solve(self._box, self.best.floor, self._deadline, 0.0, rounds)
            self._bound_and_anneal(paid)
            if self.best.value > before or not self._has_annealed:
                return

    def _bound_and_anneal(self, paid: float = 1.0) -> None:
        self._relaxation.quick_prices(self._box, self._deadline)
        self._lower(self._relaxation.losses.ceiling)
        if self.gap > _POOR_GAP:
            self._anneal(paid)

    def _anneal(self, paid: float = 1.0) -> None:
        """Make one short run, if none has been made, with a share of the relaxation's payments."""
        if self._has_annealed or not self._kernel_can_help():
            return
        master, self._has_annealed = self._master, True
        allowed, near = master.choices.within(*self._box), self._relaxation.levels.clip(*self._box)
        near[master.problem.payments] *= paid
        try:
            if master.choices.best(allowed.astype(float)).all():
                Annealer(master, allowed, near).run(self.best, self._deadline)
        except KernelError as error:
            self._relaxation.abandon_kernel(error)
        self._note("Annealing", master.levels)

    def _search_without_highs(self) -> None:
        """Enumerate, then branch and cut. A kernel that fails leaves its best plan and bound."""
        kernel_first = self._relaxation.compiled
        try:
            if not kernel_first:
                self._enumerate_in_numpy()
            self._enumerate_in_kernel()
            self._branch_and_cut()
        except KernelError as error:
            self._relaxation.abandon_kernel(error)
        if self._relaxation.kernel_fault and self.bound > self.best.floor:
            self._note("Kernel failed", self._master.levels)
            if kernel_first:
                self._enumerate_in_numpy()

    def _enumerate_in_kernel(self) -> None:
        """Let the kernel enumerate, for as long as that is quick.

        An enumeration finds no plan until nearly its end. So if its first turn leaves a wide gap,
        a dive and then annealing look for a plan before the next.
        """
        best, master, relaxation = self.best, self._master, self._relaxation
        if not relaxation.compiled and not (master.concave and self._kernel_can_help()):
            return
        losses = self._relax(brief=True)
        if self._bound <= best.floor or relaxation.kernel_fault:
            return
        if kernel := relaxation.solved_kernel():
            tree = KernelSearch(kernel, master, losses)
        elif fits_a_tree(len(losses.contenders(best.value))):
            tree = KernelSearch.of(
                Kernel(), master, relaxation.lean, losses.allowed(best.value), losses
            )
        else:
            return
        for turn, work in enumerate(master.tuning.enumeration_turns):
            if self._deadline.expired():
                raise OutOfTimeError
            before = self._bound
            tree.search(best, work, self._bound)
            self._lower(tree.ceiling)
            self._note("Integer master", losses.open_decisions(best.floor))
            if self._bound <= best.floor or tree.bound == -np.inf:
                return
            if turn == 0 and self._has_poor_plan() and not suits_annealing(master):
                dive(master, relaxation.lean, losses, FEW_CONTENDERS, self._deadline, best)
                self._note("Dive", losses.open_decisions(best.floor))
            if turn == 0 and self._has_poor_plan():
                self._anneal()
            elif turn and before - self._bound < _GOOD_PROGRESS * (before - best.value):
                return

    def _has_poor_plan(self) -> bool:
        return self.gap > (_POOR_GAP_OF_A_RE_SOLVE if self._is_a_re_solve else _POOR_GAP)

    def _enumerate_in_numpy(self) -> None:
        """Enumerate ever larger cores, for as long as that is quick."""
        best = self.best
        for effort in self._efforts():
            losses, prices = self._relax(brief=self._has_annealed), self._relaxation.latest
            floor = best.floor_below(losses.ceiling)
            if self._bound <= best.floor:
                return
            core = losses.core(losses.nearest(losses.contenders(floor), effort.contenders))
            self._lower(self._enumerate(core, prices, floor, effort))
            self._note("Integer master", len(core.starts))
            if self._bound <= best.floor:
                return

    def _efforts(self) -> tuple[Effort, ...]:
        tuning = self._master.tuning
        if self.best.has_floor:
            return tuning.recalling_efforts * self._recalls + tuning.improving_efforts
        thorough = (e for e in tuning.thorough_efforts if e.contenders >= self._master.levels)
        return *tuning.first_efforts, *thorough

    def _relax(self, *, brief: bool = False) -> Losses:
        """Cut the relaxation until what it overvalues is a small part of the gap.

        While the plan in hand is poor, the gap is taken to be half of an average project's value.
        Before the kernel's search there is no plan at all, so the losses give a second estimate.
        """
        best, tolerance = self.best, np.inf
        rounds = _BRIEF_ROUNDS if brief else None
        while True:
            self._relaxation.solve(self._box, best.floor, self._deadline, tolerance, rounds)
            bound = self._relaxation.losses.ceiling
            self._lower(bound)
            gap = min(bound - best.value, abs(bound) / self._master.levels / 2 + best.tolerance)
            if self._relaxation.compiled:
                gap = min(gap, self._relaxation.losses.likely_gap + best.gap * abs(bound))
            if bound <= best.floor or _LOOSENESS * gap > tolerance / 2:
                break
            tolerance = _LOOSENESS * gap
        if tolerance < np.inf or not self.log:
            self._note("Relaxation", self._master.levels)
        return self._relaxation.losses

    def _enumerate(self, core: Core, prices: Prices, floor: float, effort: Effort) -> float:
        """Look for better plans in a core, and return a bound on the whole box."""
        if not len(core.starts):
            return max(core.outside, self.best.settle(self._relaxation, core.box, self._deadline))
        plans = Enumeration(core, self._relaxation, prices, floor, self._deadline)
        plans.run(effort.width, effort.reprices)
        return plans.offer_to(self.best, most_solves=effort.width // 16)

    def _branch_and_cut(self) -> None:
        """Run rounds until the tree is done. Only a round that makes progress is logged."""
        best, master = self.best, self._master
        if not self._kernel_can_help():
            return
        tolerance = min(self._bound - best.value, abs(self._bound) / 50) / 300
        self._relaxation.solve(self._box, best.floor, self._deadline, tolerance, 20)
        losses = self._relaxation.losses
        self._lower(losses.ceiling)
        if self._bound <= best.floor:
            return
        proves_first = self._is_a_re_solve and not self._has_annealed
        rounds = BranchAndCut(self._relaxation, best, self._deadline).rounds(proves_first)
        noted = np.inf
        for number, (bound, undecided) in enumerate(islice(rounds, self._most_rounds)):
            self._lower(bound)
            ends = self._deadline.expired() or (
                number >= _MOST_ROUNDS_UNLESS_CONCAVE and not master.concave and best.plan
            )
            if (
                ends
                or best.value > self._improved[0]
                or self.gap < 0.9 * noted
                or self._bound <= best.floor
            ):
                self._note(BRANCH_AND_CUT, undecided)
                noted = self.gap
            if self._deadline.expired():
                raise OutOfTimeError
            if ends:
                return

    def _hand_to_highs(self) -> None:
        if not self._highs_can_help():
            return
        losses = self._relax()
        if self._most_rounds and (
            self._kernel_can_help() or losses.open_decisions(self.best.floor) > _FEW_DECISIONS
        ):
            return
        masters = integer_masters(self._relaxation, self.best, losses, self._deadline)
        for bound, undecided in islice(masters, self._most_rounds):
            self._lower(bound)
            self._note("Integer master in HiGHS", undecided)
            if not self._highs_can_help():
                return

    def _lower(self, bound: float) -> None:
        self._bound = min(self._bound, bound)

    def _kernel_can_help(self) -> bool:
        if self.bound <= self.best.floor or self._relaxation.kernel_fault:
            return False
        return suits_the_kernel(self._master, self._relaxation.program)

    def _highs_can_help(self) -> bool:
        """Where the objective is not concave, HiGHS can find a plan but can prove nothing."""
        return self.bound > self.best.floor and (self._master.concave or self.best.plan is None)

    def _rank(self) -> None:
        """Offer plans by ranking, and lower the bound, so that a search cut short has both."""
        offer_rankings(self._master, self.best, self._box, self._relaxation.latest)
        for prices in (self._relaxation.latest, ranking_prices(self._master)):
            self._lower(Losses(self._master, prices, self._box).ceiling)
        self._note("Ranking", self._master.levels)

    def _note(self, stage: str, undecided: int) -> None:
        """Add a line to the log, and report the progress."""
        best, idle = self.best, self._master.problem.idle_objective
        value, gap = (best.value, self.gap) if best.plan else (None, None)
        objective = None if value is None else idle + value
        cuts = len(self._relaxation.program.rows) - len(self._master.program.rows)
        seconds = self._deadline.seconds
        if best.value > self._improved[0]:
            self._improved = best.value, seconds
        self.log.append(Step(stage, seconds, objective, idle + self.bound, gap, cuts, undecided))
        self._deadline.report(
            stage, value_added=value, gap=gap, improved_at=self.improved_at if best.plan else None
        )
