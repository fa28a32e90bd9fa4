"""Projects that are alike in every way, such as the trucks of a fleet.

Any plan may swap two twins, so a search need only try the plans that take the earlier one first.
"""

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.solver.master import Master


def twin_order(master: Master, starts: Ints) -> Floats:
    """Rows ``A`` for which ``A x >= 0`` takes the twins among some open starts in order."""
    starts = starts[np.lexsort((master.size[starts], master.gain[starts]))]
    suspects = np.flatnonzero(master.gain[starts[:-1]] == master.gain[starts[1:]])
    pairs = [starts[at : at + 2] for at in suspects if _are_twins(master, *starts[at : at + 2])]
    order = np.zeros((len(pairs), master.starts))
    for row, pair in zip(order, pairs, strict=True):
        row[pair] = 1, -1
    return order


def _are_twins(master: Master, one: int, other: int) -> bool:
    problem, risk, rules = master.problem, master.problem.slack_risk, master.rules
    facts = [problem.cost, problem.npv, risk.loadings, risk.residual_variance]
    if value_risk := problem.value_risk:
        facts += [value_risk.loadings, value_risk.residual_variance]
    if not all(np.array_equal(fact[one], fact[other]) for fact in facts):
        return False
    first, second = rules.start == one, rules.start == other
    return (
        not master.choices.built_in[rules.row[first]].any()
        and np.array_equal(rules.row[first], rules.row[second])
        and np.array_equal(rules.amount[first], rules.amount[second])
    )
