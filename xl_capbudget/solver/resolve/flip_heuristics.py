"""A bound and a good plan for every flip, where there is no time to prove each.

Each flip has the relaxation priced again, which bounds it, and the chosen plan repaired near that
relaxation, two at a time. Time that is left improves those plans, the closest calls first.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import call

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.master.core import Losses
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.neighbourhoods import Neighbourhoods
from xl_capbudget.solver.search.relaxation import Relaxation

_REPAIR, _IMPROVE = 6e6, 1e7
"""The work for one flip, in the kernel's measure."""
_GAP = 1e-5


def repair_flips(
    relaxation: Relaxation,
    chosen: Plan,
    projects: Sequence[int],
    known: Sequence[Plan | None],
    deadline: Deadline,
    *,
    again: bool,
) -> Iterator[tuple[int, float, Plan | None]]:
    """For each of some projects: a bound on the plans that flip it, and the best one found.

    ``known`` has the best such plan so far for every project, and is read as the work goes on.
    It is improved on if the project is taken up ``again``.
    """
    master, program = relaxation.master, relaxation.lean
    workers = [Neighbourhoods(master, program, seed) for seed in range(2)]
    reduced = relaxation.quick_prices(master.box, deadline).reduced
    with ThreadPoolExecutor(len(workers)) as cores:
        for first in range(0, len(projects), len(workers)):
            jobs = []
            for worker, project in zip(workers, projects[first:], strict=False):
                losses = _flipped(relaxation, chosen, project, reduced, deadline)
                best = Incumbent(master, _GAP)
                if plan := known[project]:
                    best.take(plan)
                if chosen.taken[project]:
                    best.offer(_without(chosen, project))
                job: Callable[[], object]
                job = partial(worker.repair, losses, best, chosen.x, _REPAIR * (1 + 3 * again))
                if again and best.plan:
                    job = partial(worker.improve, losses, best, _IMPROVE)
                jobs.append((project, losses, best, job))
            list(
                cores.map(
                    call, (job for _, losses, best, job in jobs if losses.ceiling > best.floor)
                )
            )
            yield from ((project, losses.ceiling, best.plan) for project, losses, best, _ in jobs)
            if deadline.expired():
                return


def _without(plan: Plan, project: int) -> Floats:
    x = plan.x.copy()
    x[plan.problem.starts.of_project[project]] = 0
    return x


def _flipped(
    relaxation: Relaxation, chosen: Plan, project: int, reduced: Floats, deadline: Deadline
) -> Losses:
    """The losses among the plans that flip a project.

    Prices hold for every plan, so those for its likeliest start bound the flip at any start.
    """
    master, own = relaxation.master, chosen.problem.starts.of_project[project]
    box, taken, own = master.box, bool(chosen.taken[project]), own[master.usable[own]]
    likeliest = box.fixing(own, 0) if taken else box.fixing(own[reduced[own].argmax()], 1)
    prices = relaxation.quick_prices(likeliest, deadline)
    if taken or len(own) == 1:
        return relaxation.losses
    choices = master.choices
    takes_it = choices.total(np.isin(np.arange(master.levels), own)) > 0
    return Losses(
        master, prices, box, takes_it | (choices.decision != choices.decision_of_start[own[0]])
    )
