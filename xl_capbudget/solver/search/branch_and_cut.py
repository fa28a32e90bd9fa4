"""Branch and cut on two cores, for an integer master that is too large to enumerate.

The work goes in rounds. In each, two workers start from the same best plan and do a fixed amount of
work, each on its share of the tree or in scouting for better plans; only then do they compare. So
the result does not depend on which is faster, nor on how many cores there are.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from copy import copy
from functools import partial

from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import Kernel, Strategy
from xl_capbudget.solver.search.annealing import suits_annealing
from xl_capbudget.solver.search.dive import FEW_CONTENDERS, MANY_CONTENDERS, dive
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.kernel_driver import KernelSearch, fits_a_tree
from xl_capbudget.solver.search.relaxation import Relaxation
from xl_capbudget.solver.search.scout import Scout

_PROOF = Strategy(cut_rounds=50, reliability=6, patience=0.25)
_ROUNDS_ALONE = 24
"""Of the first size, for a tree with a plan to beat that is likely to be good."""
_YOUNG_ROUNDS = 20
"""Within so many rounds, a tree is begun again if a better plan makes it much smaller."""

_Job = Callable[[Incumbent], None]


class BranchAndCut:
    """One search of the box that some losses were worked out for."""

    def __init__(self, relaxation: Relaxation, best: Incumbent, deadline: Deadline) -> None:
        losses = relaxation.losses
        self._master, self._program, self._losses = relaxation.master, relaxation.lean, losses
        self._best, self._deadline = best, deadline
        self._relaxed = relaxation.levels
        self._scouts: list[Scout] = []
        self._kernels = Kernel(), Kernel()
        self._trees: list[KernelSearch] = []
        self._failed = False
        self._planted = len(losses.loss), best.floor, losses.ceiling
        """The number of contenders when the trees were begun, and the floor and bound then."""
        self._bounds = [losses.ceiling]
        """The bound after each round of work on the trees."""

    def rounds(self, proves_first: bool = False) -> Iterator[tuple[float, int]]:
        """Run rounds. After each, yield a bound on every plan and the number of open decisions.

        The rounds end once no node is open, or at once if the kernel cannot solve the root. With
        ``proves_first``, one tree has the first rounds to itself.
        """
        best, work, improved, number = self._best, self._master.tuning.first_round, False, 0
        for _ in range(_ROUNDS_ALONE if proves_first else 1):
            if best.has_floor and not self._finished() and self._plant() and self._trees:
                self._trees[0].search(best, work)  # often enough, and it spares starting a thread
                yield self._progress(trees_grew=True)
        with ThreadPoolExecutor(1) as second_core:
            while not self._finished() and self._plant():
                on_trees = min(self._workers_on_trees(number, improved), 2 * len(self._trees))
                trees = self._shared(on_trees)
                jobs: list[_Job] = [
                    *(partial(tree.search, work=work) for tree in trees),
                    *(self._look_nearby(worker, number, work) for worker in range(2 - len(trees))),
                ]
                gap = self._bounds[-1] - best.value
                self._side_by_side(second_core, *jobs)
                improved = self._bounds[-1] - best.value < 0.98 * gap
                yield self._progress(trees_grew=on_trees > 0)
                number, work = number + 1, min(2 * work, self._master.tuning.full_round)

    def _side_by_side(self, second_core: ThreadPoolExecutor, here: _Job, there: _Job) -> None:
        """Give each job a copy of the best plan. Keep what they find, even if one is cut short."""
        own = copy(self._best), copy(self._best)
        other = second_core.submit(there, own[1])
        try:
            here(own[0])
            other.result()
        finally:
            wait([other])
            for plan in filter(None, (each.plan for each in own)):
                self._best.take(plan)

    def _progress(self, *, trees_grew: bool) -> tuple[float, int]:
        if not self._trees:
            return self._bounds[-1], len(self._master.choices.first)
        ends = (tree.ceiling for tree in self._trees)
        bound = min(self._bounds[-1], max(self._best.floor, *ends))
        if trees_grew:
            self._bounds.append(bound)
        return bound, self._trees[0].decisions

    def _finished(self) -> bool:
        """Whether no node is open, or the kernel could not solve the root."""
        bounds = [tree.bound for tree in self._trees]
        return self._failed or (bool(bounds) and max(bounds) <= self._best.floor)

    def _plant(self) -> bool:
        """Begin the tree, or begin it again, if it is time to. False if there is nothing to do."""
        floor = self._best.floor
        size = len(self._losses.contenders(floor))
        young = len(self._bounds) < _YOUNG_ROUNDS
        if not fits_a_tree(size):
            return self._best.plan is not None
        if not self._trees or (young and size < 0.6 * self._planted[0]):
            self._planted, self._trees = (size, floor, self._bounds[-1]), []
            return self._add_tree()
        return True

    def _add_tree(self) -> bool:
        """Begin a tree. The second begins exactly as the first did, so they can trade nodes."""
        (_, floor, bound), kernel = self._planted, self._kernels[len(self._trees)]
        allowed = self._losses.allowed(floor)
        self._trees.append(
            KernelSearch.of(kernel, self._master, self._program, allowed, self._losses)
        )
        empty = len(self._trees) > 1
        strategy = _PROOF._replace(plunges=not suits_annealing(self._master))
        if not self._trees[-1].open(bound, floor, strategy, empty=empty, deadline=self._deadline):
            self._trees.pop()
            self._failed = True
        return not self._failed

    def _shared(self, count: int) -> list[KernelSearch]:
        """So many trees, highest bound first. One far behind gets half of the other's nodes."""
        if count > len(self._trees) and not self._add_tree():
            count = len(self._trees)
        trees = sorted(self._trees, key=lambda tree: -tree.bound)
        if (
            count == 2
            and trees[0].bound - trees[1].bound > (trees[0].bound - self._best.value) / 10
        ):
            trees[0].share_with(trees[1], self._best.floor)
        return trees[:count]

    def _workers_on_trees(self, number: int, improved: bool) -> int:
        """How many workers search the tree: two while a proof is in sight, and else fewer."""
        if number < 2:
            return number
        if self._best.plan is None:
            return 2
        bounds = self._bounds
        recent_fall = max(bounds[len(bounds) // 2] - bounds[-1], 1e-300)
        doublings = (bounds[-1] - self._best.value) / recent_fall  # of the work, to close the gap
        if doublings < 4:
            return 1 if improved or number % 6 == 0 else 2
        return 0 if doublings > 25 and (improved or number % 2) else 1

    def _look_nearby(self, worker: int, number: int, work: float) -> _Job:
        """The job of a worker that is not on a tree: a dive at first, and then scouting."""
        if number == 0 and not suits_annealing(self._master):
            contenders = (MANY_CONTENDERS, FEW_CONTENDERS)[worker]
            return partial(
                dive, self._master, self._program, self._losses, contenders, self._deadline
            )
        while worker >= len(self._scouts):
            seed = len(self._scouts)
            self._scouts.append(
                Scout(self._master, self._program, self._losses, self._relaxed, seed)
            )
        return partial(self._scouts[worker].improve, work=work)
