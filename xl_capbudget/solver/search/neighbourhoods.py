"""Better plans near a known one: free a few decisions, hold the rest, and search what is left."""

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.kernel import Kernel, Strategy
from xl_capbudget.solver.lp.program import Program
from xl_capbudget.solver.master.core import Losses
from xl_capbudget.solver.master.cuts import cuts_touching
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.search.dive import LARGEST_FIRST
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.kernel_driver import KernelSearch

_DEPTH_FIRST = Strategy(cut_rounds=3, reliability=1, patience=np.inf)
_WINDOWS = (2, 3, 4, 6, np.inf)
"""The kinds of neighbourhood: a freed choice moves money within so many periods in a row."""
_REPAIRING_CHOICES = 90


class Neighbourhoods:
    """Large neighbourhood search, over several kinds of neighbourhood.

    A kind is tried as often as it has lately paid. While its searches end, it frees more decisions;
    and once that is all those in its window, the window widens.
    """

    def __init__(self, master: Master, program: Program, seed: int) -> None:
        self._master, self._program = master, program
        self._kernel, self._random = Kernel(), np.random.default_rng(seed)
        self._spend = np.array([master.choices.total(cost) for cost in master.problem.cost.T])
        self._effort = master.tuning.neighbourhood * (1 + master.levels / 4000)
        self._widths = np.array(_WINDOWS)
        self._freed = np.full(len(_WINDOWS), 24.0)
        self._gained = np.zeros(len(_WINDOWS))
        self._spent = np.full(len(_WINDOWS), master.tuning.neighbourhood)
        self._cut_at: tuple[Floats | None, Program] = None, program

    def improve(self, losses: Losses, best: Incumbent, work: float) -> float:
        """Try one neighbourhood of the best plan after another. Returns the work that it took."""
        spent = 0.0
        while spent < work and best.plan:
            odds = (self._gained + self._gained.sum() / 10 + 1e-30) / self._spent
            kind, before = self._random.choice(len(odds), p=odds / odds.sum()), best.value
            made = self._master.choices.made_by(best.plan.x)
            others = losses.allowed(best.floor) & ~made & self._within(self._widths[kind], made)
            allowed = made | self._cheapest(losses, made, others, int(self._freed[kind]), best)
            tree = self._search(losses, best, best.plan.x, allowed, self._effort)
            growth = (
                0.85 if tree.bound > best.floor else 1.1 if tree.work > self._effort / 4 else 1.3
            )
            self._resize(kind, growth, others)
            self._gained[kind] += (best.value - before - self._gained[kind]) / 4
            self._spent[kind] += (tree.work - self._spent[kind]) / 4
            spent += tree.work
        return spent

    def combine(self, losses: Losses, best: Incumbent, plans: list[Plan]) -> float:
        """Search among the choices of the best plan and of some others. Returns the work."""
        assert best.plan
        made_by = self._master.choices.made_by
        others = np.any([made_by(plan.x) for plan in plans], 0) & losses.allowed(best.floor)
        allowed = made_by(best.plan.x) | others
        return self._search(losses, best, best.plan.x, allowed, 4 * self._effort).work

    def repair(self, losses: Losses, best: Incumbent, x: Floats, work: float) -> None:
        """Look for a plan near levels that make a choice which is no longer allowed.

        The choices to free are those that lose least for the money they move, in the periods that
        the forced change touches.
        """
        choices, usable = self._master.choices, losses.loss < np.inf
        made = choices.made_by(x)
        forced = np.isin(choices.decision, choices.decision[made & ~usable])
        change = np.abs(self._spend - self._spend[:, made][:, choices.decision])
        needed = change[:, forced & (losses.loss == 0)].sum(1)
        near = np.convolve(needed, np.ones(3))[1:-1] > 0
        others = losses.allowed(best.floor) & ~made & ~forced
        others &= change[~near].sum(0) <= change.sum(0) / 5
        extra = np.maximum(losses.loss - np.minimum(losses.loss[made], 1e300)[choices.decision], 0)
        moved = np.minimum(change.sum(0), needed.sum()) + 1e-9
        rank = (extra + abs(losses.ceiling) * 1e-5) / np.sqrt(moved)
        allowed = (made | forced) & usable
        allowed[
            np.flatnonzero(others)[rank[others].argsort(kind="stable")[:_REPAIRING_CHOICES]]
        ] = True
        self._search(losses, best, x, allowed, work, LARGEST_FIRST)

    def _search(
        self,
        losses: Losses,
        best: Incumbent,
        x: Floats,
        allowed: Bools,
        work: float,
        strategy: Strategy = _DEPTH_FIRST,
    ) -> KernelSearch:
        master = self._master
        if self._cut_at[0] is not x:
            self._cut_at = x, self._program.plus(*cuts_touching(master, x, losses.priority))
        tree = KernelSearch.of(self._kernel, master, self._cut_at[1], allowed, losses)
        if tree.open(losses.ceiling, best.floor, strategy):
            tree.search(best, work)
        return tree

    def _resize(self, kind: int, growth: float, others: Bools) -> None:
        self._freed[kind] = np.clip(self._freed[kind] * growth, 8, 1000)
        if self._freed[kind] > 3 * len(np.unique(self._master.choices.decision[others])):
            self._freed[kind] /= 1.5
            self._widths[kind] += 0.5
        elif self._freed[kind] < 12:
            self._widths[kind] = max(self._widths[kind] - 0.5, _WINDOWS[kind])

    def _within(self, width: float, made: Bools) -> Bools:
        """The choices that move hardly any money outside some window of periods."""
        periods, decision = np.arange(len(self._spend)), self._master.choices.decision
        if width >= len(periods):
            return np.ones(len(made), bool)
        first = self._random.integers(-1, len(periods) - int(width) + 2)
        change = np.abs(self._spend - self._spend[:, made][:, decision])
        return change[(periods < first) | (periods >= first + width)].sum(0) <= change.sum(0) / 10

    def _cheapest(
        self, losses: Losses, made: Bools, others: Bools, count: int, best: Incumbent
    ) -> Bools:
        """The other choices of so many decisions: those that lose least by changing, with noise."""
        choices, loss = self._master.choices, losses.loss
        extra = np.where(others, loss, np.inf) - np.minimum(loss[made], 1e300)[choices.decision]
        slight = min(losses.ceiling - best.floor, abs(losses.ceiling) / 50) / 300
        rank = np.maximum(-choices.best(-extra), 0) + max(slight, 1e-300)
        rank *= self._random.lognormal(0, 1, len(rank))
        freed = np.zeros(len(rank), bool)
        freed[rank.argsort(kind="stable")[:count]] = True
        return others & freed[choices.decision]
