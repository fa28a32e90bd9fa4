"""A first plan, by rounding the relaxation one decision at a time, the largest first."""

import numpy as np

from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import Kernel, Strategy
from xl_capbudget.solver.lp.program import Program
from xl_capbudget.solver.master.core import Losses
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.kernel_driver import KernelSearch

LARGEST_FIRST = Strategy(cut_rounds=0, reliability=0, patience=np.inf, by_bulk=True)
FEW_CONTENDERS, MANY_CONTENDERS = 200, 1000
"""A dive among few is quick. One among many can move a large project far from the relaxation."""
_TURN, _MOST_WORK = 2.5e6, 8e7


def dive(
    master: Master,
    program: Program,
    losses: Losses,
    contenders: int,
    deadline: Deadline,
    best: Incumbent,
) -> None:
    """Look for one better plan, among so many of the choices that lose least for their size."""
    allowed = losses.allowing(losses.nearest(losses.contenders(best.floor), contenders))
    tree, before = KernelSearch.of(Kernel(), master, program, allowed, losses), best.value
    if tree.open(losses.ceiling, best.floor, LARGEST_FIRST):
        most = _MOST_WORK * np.sqrt(contenders / MANY_CONTENDERS)
        while tree.work < most and best.value == before and tree.bound > best.floor:
            if not deadline.remaining:  # on any thread, unlike ``expired``
                return
            tree.search(best, _TURN)
