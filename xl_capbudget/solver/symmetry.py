"""Projects that are alike in every way, such as the trucks of a fleet.

Any plan may swap two of them, so a search need only try the plans that take the earlier one first.
"""

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.solver.master import Master


def symmetry_rows(master: Master, starts: Ints) -> Floats:
    """Rows ``A`` for which ``A x >= 0`` takes the identical ones of some open starts in order."""
    starts = starts[np.lexsort((master.size[starts], master.gain[starts]))]
    suspects = np.flatnonzero(master.gain[starts[:-1]] == master.gain[starts[1:]])
    pairs = [starts[at : at + 2] for at in suspects if _identical(master, *starts[at : at + 2])]
    order = np.zeros((len(pairs), master.levels))
    for row, pair in zip(order, pairs, strict=True):
        row[pair] = 1, -1
    return order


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
