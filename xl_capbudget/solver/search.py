"""The Benders loop: relax, settle what the prices allow, and solve the integer master that is left.

An integer master is enumerated where its core is small enough. If it is not, the largest project
that the relaxation splits is decided both ways, which often makes it so. What is still open after
that goes to HiGHS's branch and cut. Effort is counted in work and never in seconds, so a search
that ends by proof always ends on the same plan.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_capbudget.solver.core import Core, Losses
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.enumeration import Enumeration
from xl_capbudget.solver.highs import HighsError, OutOfTimeError
from xl_capbudget.solver.incumbent import Incumbent
from xl_capbudget.solver.integer import integer_masters
from xl_capbudget.solver.ranking import offer_rankings, ranking_prices
from xl_capbudget.solver.relaxation import Box, Prices, Relaxation
from xl_capbudget.solver.solution import Outcome, Status, Step


class Effort(NamedTuple):
    """How large a core to enumerate, how many partial plans to follow, and whether to price any."""

    contenders: int
    width: int
    reprices: bool


_GLANCE = Effort(12, 128, reprices=False)
"""For a first plan, without which no choice can be ruled out."""
_RECALL = Effort(48, 768, reprices=False)
"""Often enough by itself, where earlier searches have left their prices."""
_RECALLED_PRICES = 16
_SAMPLE = Effort(48, 512, reprices=True)
_EXHAUST = Effort(200, 8192, reprices=True)

_MOST_BRANCHES = 60
_MOST_WORK = 300_000_000
"""In cells of an enumeration: a few seconds."""
_LOOSENESS = 0.1
"""The share of the gap by which the relaxation may be left overvalued."""
_SLOW_START_CELLS = 100_000
"""With more costs than this, a plan is made by ranking before HiGHS is given any time."""


@dataclass(eq=False)
class _Branch:
    box: Box
    bound: float


class Search:
    """One search for the best plan within a box. It improves ``best`` and lowers ``bound``."""

    def __init__(
        self, relaxation: Relaxation, best: Incumbent, box: Box, deadline: Deadline
    ) -> None:
        self.best = best
        self.log: list[Step] = []
        self._relaxation, self._master, self._deadline = relaxation, relaxation.master, deadline
        self._box = box
        self._branches = [_Branch(box, relaxation.latest.bound(box))]
        self._recalls = len(relaxation.recent) >= _RECALLED_PRICES
        self._work = 0

    @property
    def bound(self) -> float:
        """The most value that any plan in the box can add."""
        return max(self.best.value, *(branch.bound for branch in self._branches))

    @property
    def gap(self) -> float:
        """The distance from the best plan to the bound, as a share of its value added."""
        return (self.bound - self.best.value) / self.best.scale

    def run(self) -> Outcome:
        """Search until there is a proof, the deadline expires, or the user presses Ctrl-C."""
        status = Status.UNPROVEN
        try:
            if self._master.problem.cost.size > _SLOW_START_CELLS and not self.best.has_floor:
                self._rank()
            self._branch_and_enumerate()
            self._branch_and_cut()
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

    def _branch_and_enumerate(self) -> None:
        for _ in range(_MOST_BRANCHES):
            branch = max(self._branches, key=lambda branch: branch.bound)
            if branch.bound <= self.best.floor or self._work > _MOST_WORK:
                return
            start = self._explore(branch)
            if start is not None:
                halves = [
                    _Branch(branch.box.fixing(start, level), branch.bound) for level in (0, 1)
                ]
                self._branches = [*(b for b in self._branches if b is not branch), *halves]
            elif branch.bound > self.best.floor:
                return

    def _explore(self, branch: _Branch) -> int | None:
        """Enumerate ever larger cores of a branch. If it stays open, say where to split it."""
        best = self.best
        for effort in self._efforts():
            prices = self._relax(branch)
            if branch.bound <= best.floor:
                return None
            losses = Losses(self._master, prices, branch.box)
            branch.bound = min(branch.bound, losses.ceiling)
            floor = best.floor_below(losses.ceiling)
            contenders = losses.contenders(floor)
            if effort is _EXHAUST and len(contenders) > effort.contenders:
                break
            if branch.bound > best.floor:
                core = losses.core(contenders, effort.contenders)
                branch.bound = min(branch.bound, self._enumerate(core, prices, floor, effort))
                self._note("Integer master", len(core.starts))
            if branch.bound <= best.floor:
                return None
        return self._start_to_split(prices, losses.box(contenders))

    def _efforts(self) -> tuple[Effort, ...]:
        if not self.best.has_floor:
            return _GLANCE, _SAMPLE, _EXHAUST
        return (_RECALL, _SAMPLE, _EXHAUST) if self._recalls else (_SAMPLE, _EXHAUST)

    def _start_to_split(self, prices: Prices, open_box: Box) -> int | None:
        """The largest whole start that the relaxation splits, or else that is still in doubt."""
        master = self._master
        if prices.columns is None:
            return None
        x = prices.columns[: master.levels]
        for doubt in (np.minimum(x, 1 - x) > 1e-7, open_box.lower < open_box.upper):
            if (candidates := doubt & master.whole).any():
                return int(np.where(candidates, master.size, -1).argmax())
        return None

    def _relax(self, branch: _Branch) -> Prices:
        """Cut the relaxation until what it overvalues is a small part of the gap.

        While the plan in hand is poor, the gap is taken to be half of an average project's value.
        """
        best, tolerance = self.best, np.inf
        while True:
            prices = self._relaxation.solve(branch.box, best.floor, self._deadline, tolerance)
            bound = prices.bound(branch.box)
            branch.bound = min(branch.bound, bound)
            gap = min(bound - best.value, abs(bound) / self._master.levels / 2 + best.tolerance)
            if bound <= best.floor or _LOOSENESS * gap > tolerance / 2:
                break
            tolerance = _LOOSENESS * gap
        if branch.box is self._box and (tolerance < np.inf or not self.log):
            self._note("Relaxation", self._master.levels)
        return prices

    def _enumerate(self, core: Core, prices: Prices, floor: float, effort: Effort) -> float:
        """Look for better plans in a core, and return a bound on the whole branch."""
        if not len(core.starts):
            return max(core.outside, self.best.settle(self._relaxation, core.box, self._deadline))
        plans = Enumeration(core, self._relaxation, prices, floor, self._deadline)
        plans.run(effort.width, effort.reprices)
        bound = plans.offer_to(self.best, most_solves=effort.width // 16)
        self._work += plans.work
        return bound

    def _branch_and_cut(self) -> None:
        if not self._highs_can_help():
            return
        self._branches = [root := _Branch(self._box, self.bound)]
        losses = Losses(self._master, self._relax(root), root.box)
        for bound, undecided in integer_masters(
            self._relaxation, self.best, losses, self._deadline
        ):
            root.bound = min(root.bound, bound)
            self._note("Integer master in HiGHS", undecided)
            if not self._highs_can_help():
                return

    def _highs_can_help(self) -> bool:
        """Where the master overvalues plans for good, HiGHS can find one but can prove nothing."""
        return self.bound > self.best.floor and (self._master.concave or self.best.plan is None)

    def _rank(self) -> None:
        """A quick plan, so that a search that is cut short still has one."""
        offer_rankings(self._master, self.best, self._box, self._relaxation.latest)
        for prices in (self._relaxation.latest, ranking_prices(self._master)):
            for branch in self._branches:
                branch.bound = min(branch.bound, prices.bound(branch.box))
        self._note("Ranking", self._master.levels)

    def _note(self, stage: str, undecided: int) -> None:
        best, idle = self.best, self._master.problem.idle_objective
        value, gap = (best.value, self.gap) if best.plan else (None, None)
        objective = None if value is None else idle + value
        cuts = len(self._relaxation.program.rows) - len(self._master.program.rows)
        seconds = self._deadline.seconds
        self.log.append(Step(stage, seconds, objective, idle + self.bound, gap, cuts, undecided))
        self._deadline.report(stage, value_added=value, gap=gap)
