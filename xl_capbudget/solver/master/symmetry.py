"""Projects that are alike in every way, such as the trucks of a fleet.

Any plan may swap two of them, so a search need only try the plans that take the earlier one first.
"""

import numpy as np

from xl_capbudget.model.arrays import Ints
from xl_capbudget.solver.master.formulation import Master

_MOST_PAIRS, _LARGEST = 1000, 1000


def fleets(master: Master, starts: Ints) -> list[Ints]:
    """Those of some open whole starts that are identical, in groups of two or more."""
    starts = starts[np.lexsort((master.size[starts], master.gain[starts]))]
    alike = (np.diff(master.gain[starts]) == 0) & (np.diff(master.size[starts]) == 0)
    groups: list[list[int]] = []
    for at in np.flatnonzero(alike)[:_MOST_PAIRS].tolist():
        one, other = starts[at : at + 2].tolist()
        if _identical(master, one, other):
            if not groups or groups[-1][-1] != one or len(groups[-1]) == _LARGEST:
                groups.append([] if groups and groups[-1][-1] == one else [one])
            groups[-1].append(other)
    return [np.array(group) for group in groups if len(group) > 1]


def _identical(master: Master, one: int, other: int) -> bool:
    problem, rules = master.problem, master.rules
    facts = [problem.cost, *(fact for term in problem.terms for fact in term.facts())]
    if not all(np.array_equal(fact[one], fact[other]) for fact in facts):
        return False
    first, second = rules.start == one, rules.start == other
    return (
        not master.choices.built_in[rules.row[first]].any()
        and np.array_equal(rules.row[first], rules.row[second])
        and np.array_equal(rules.amount[first], rules.amount[second])
    )
