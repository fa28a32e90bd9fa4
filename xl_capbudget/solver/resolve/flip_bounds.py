"""Bounds on the best plan that decides each project the other way, for all projects at once."""

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import MOST_CHOICES, Kernel, Strategy
from xl_capbudget.solver.kernel.loading import load
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.search.relaxation import Relaxation

_BEST_FIRST = Strategy(cut_rounds=20, reliability=2, patience=0.0)
_REACH = 0.02
"""The share of a plan's value down to which a tree bounds its flips."""
_TURN, _MOST_TURNS = 5e6, 100
"""The work between looks at the deadline, in the kernel's measure."""


def by_prices(relaxation: Relaxation, chosen: Plan, deadline: Deadline) -> Floats:
    """A bound on each flip from the relaxation's prices, which takes no further solve."""
    master, starts = relaxation.master, chosen.problem.starts
    prices = relaxation.quick_prices(master.box, deadline)
    losses, reduced = relaxation.losses, prices.reduced[: len(starts)]
    to_take = np.full(len(chosen.levels), np.inf)
    np.minimum.at(to_take, starts.project, np.maximum(-reduced, 0))
    of_divisible = np.where(chosen.levels > 0, starts.total(np.maximum(reduced, 0)), to_take)
    of_whole = _by_project(master, chosen, losses.ceiling - losses.loss)
    return np.where(chosen.problem.projects.divisible, losses.ceiling - of_divisible, of_whole)


def by_a_tree(relaxation: Relaxation, chosen: Plan, deadline: Deadline) -> Floats | float:
    """A bound on each flip from the leaves of one tree, or infinity if time runs out.

    It is far lower than ``by_prices`` where the relaxation splits large projects.
    """
    master, kernel = relaxation.master, Kernel()
    growing, floor = deadline.within(deadline.remaining / 2), chosen.value_added
    floor = (floor - _REACH * abs(floor)) / master.value_unit
    relaxation.quick_prices(box := master.box, deadline)
    losses = relaxation.losses
    allowed = losses.allowed(floor * master.value_unit)
    if allowed.sum() > MOST_CHOICES / 2:
        return np.inf
    listed = load(kernel, master, relaxation.lean.rows, allowed, box, in_fleets=False)
    if not kernel.open_root(
        losses.ceiling / master.value_unit, floor, _BEST_FIRST, deadline=growing
    ):
        return np.inf
    for _ in range(_MOST_TURNS):
        if growing.expired() or kernel.grow_leaves(floor, _TURN):
            break
    while (bounds := kernel.close_leaves(floor, _TURN)) is None:
        if deadline.expired():
            return np.inf
    by_choice = np.where(allowed, np.inf, floor)
    by_choice[listed] = np.maximum(bounds[: listed.sum()], floor)
    of_whole = _by_project(master, chosen, by_choice * master.value_unit)
    return np.where(chosen.problem.projects.divisible, np.inf, of_whole)


def _by_project(master: Master, chosen: Plan, by_choice: Floats) -> Floats:
    """A bound on each whole project's flip, from a bound on the plans that make each choice."""
    choices, starts = master.choices, chosen.problem.starts
    entries = choices.start < len(starts)
    choice, project = choices.choice[entries], starts.project[choices.start[entries]]
    bounds = np.full(len(chosen.levels), master.worthless)
    refused = chosen.levels[project] == 0
    np.maximum.at(bounds, project[refused], by_choice[choice[refused]])

    # Each chosen project, with each choice of the decision that starts it.
    taken = np.flatnonzero((chosen.levels > 0) & ~chosen.problem.projects.divisible)
    decision = choices.decision_of_start[chosen.shown_starts[taken]]
    counts = np.bincount(choices.decision)[decision]
    owner = np.repeat(taken, counts)
    other = np.arange(len(owner)) + np.repeat(
        choices.first[decision] - counts.cumsum() + counts, counts
    )
    leaves = ~np.isin(other * len(bounds) + owner, choice * len(bounds) + project)
    np.maximum.at(bounds, owner[leaves], by_choice[other[leaves]])
    return bounds
