"""Projects tied by a small rule, taken together as one decision with a few choices.

An exclusive group of three is one decision with four choices; a free project has two. A bound that
takes the best choice of each decision has these rules built in, and the search never breaks them.

Limits are built in one at a time. Each joins the decisions that it touches into one, whose choices
are the combinations of theirs that keep it. A combination is grown part by part, and is dropped
once the least and the most that the remaining parts can add show that it must break the limit. A
limit that would leave too many choices is not built in, and stays a row of the master.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, chain
from operator import getitem

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.limit import Constraints, Limit
from xl_capbudget.solver.deadline import Deadline

_MOST_CHOICES = 64
_LIMITS_BETWEEN_LOOKS = 500

_Choice = tuple[int, ...]
"""The starts that are taken."""
_Decision = tuple[list[int], list[_Choice]]
"""Its starts, and its choices."""


@dataclass(frozen=True, eq=False)
class Choices:
    """The choices of every decision about whole projects, decision by decision.

    Choice ``choice[e]`` takes the start ``start[e]``.
    """

    decision: Ints
    """The decision of each choice."""
    first: Ints
    """The first choice of each decision."""
    choice: Ints
    start: Ints
    decision_of_start: Ints
    """-1 for a divisible start."""
    built_in: Bools
    """Which limits hold whatever is chosen."""
    rules: Constraints
    usable: Bools
    """The limits were built in for plans that take only these levels."""

    @classmethod
    def of(cls, rules: Constraints, whole: Bools, usable: Bools, deadline: Deadline) -> "Choices":
        """Build in every limit that leaves its decision with few choices, while there is time."""
        tied, built_in = _tie(rules, whole, usable, deadline)
        decision_of_start = np.full(len(whole), -1)
        for number, (starts, _) in enumerate(tied):
            decision_of_start[starts] = number
        free = np.flatnonzero(whole & (decision_of_start < 0))
        decision_of_start[free] = len(tied) + np.arange(len(free))

        listed = [choice for _, choices in tied for choice in choices]
        counts = np.array([len(choices) for _, choices in tied] + [2] * len(free), np.intp)
        choice = np.repeat(np.arange(len(listed)), np.fromiter(map(len, listed), np.intp))
        return cls(
            np.repeat(np.arange(len(counts)), counts),
            np.cumsum(counts) - counts,
            np.concatenate([choice, len(listed) + 1 + 2 * np.arange(len(free))]),
            np.concatenate([np.fromiter(chain(*listed), np.intp), free]),
            decision_of_start,
            built_in,
            rules,
            usable,
        )

    def suits(self, rules: Constraints, usable: Bools) -> bool:
        """Whether it serves for other limits: those that are built in must be the same."""
        own = self.rules
        if (usable > self.usable).any():
            return False
        if rules is own or not (np.array_equal(rules.row, own.row) and len(rules) == len(own)):
            return rules is own
        same_entries = (rules.start == own.start) & (rules.amount == own.amount)
        same_sides = (rules.minimum == own.minimum) & (rules.maximum == own.maximum)
        return bool(same_entries[self.built_in[own.row]].all() and same_sides[self.built_in].all())

    def total(self, by_start: Floats | Bools) -> Floats:
        """Add up, for each choice, a number given for each start."""
        total = np.bincount(self.choice, by_start[self.start], len(self.decision))
        return total.astype(np.float64, copy=False)

    def best(self, by_choice: Floats) -> Floats:
        """The largest, for each decision, of a number given for each choice."""
        return np.maximum.reduceat(by_choice, self.first)

    def pick(self, by_choice: Floats) -> Ints:
        """The choice of each decision for which a number is largest; the first of any ties."""
        top = np.flatnonzero(by_choice == self.best(by_choice)[self.decision])
        return top[np.searchsorted(top, self.first)]

    def levels(self, picked: Ints) -> Floats:
        """The level of each start under some choices, and 0 where they say nothing."""
        taken = np.zeros(len(self.decision), bool)
        taken[picked] = True
        x = np.zeros(len(self.decision_of_start))
        x[self.start[taken[self.choice]]] = 1
        return x

    def made_by(self, x: Floats) -> Bools:
        """Which choices the levels make."""
        return self.within(x, x)

    def table(self, listed: Ints) -> tuple[Ints, Floats]:
        """The starts that some choices take, and a row of their levels for each choice."""
        row = np.full(len(self.decision), -1)
        row[listed] = np.arange(len(listed))
        entries = (row[self.choice] >= 0).nonzero()[0]
        taken = np.zeros(len(self.decision_of_start), bool)
        taken[self.start[entries]] = True
        starts = taken.nonzero()[0]
        levels = np.zeros((len(listed), len(starts)))
        levels[row[self.choice[entries]], starts.searchsorted(self.start[entries])] = 1
        return starts, levels

    def within(self, lower: Floats, upper: Floats) -> Bools:
        """Which choices keep every level within its bounds."""
        needed = (lower > 0) & (self.decision_of_start >= 0)
        count = np.bincount(self.decision_of_start[needed], minlength=len(self.first))
        return self.total(needed * 1.0 - (upper < 1)) == count[self.decision]


def _tie(
    rules: Constraints, whole: Bools, usable: Bools, deadline: Deadline
) -> tuple[list[_Decision], Bools]:
    """The decisions that limits are built into, and which limits those are."""
    kept = usable[rules.start]
    ends = rules.row[kept].searchsorted(np.arange(len(rules) + 1))
    levels, amounts = rules.start[kept], rules.amount[kept]
    is_empty = ends[1:] == ends[:-1]
    built_in = is_empty & (rules.minimum <= 0) & (rules.maximum >= 0)
    all_whole = rules.sum_by_row(~whole[rules.start]) == 0
    at_most_one = (rules.maximum == 1) & (rules.minimum <= 0)
    at_most_one &= rules.sum_by_row(rules.amount != 1) == 0

    decisions: dict[int, _Decision] = {}
    leader: dict[int, int] = {}
    """For each start in ``decisions``, the start under which its decision is listed."""
    for count, row in enumerate(np.flatnonzero(all_whole & ~is_empty).tolist(), 1):
        if count % _LIMITS_BETWEEN_LOOKS == 0 and deadline.expired():
            break
        limit, own = rules.limits[row], slice(ends[row], ends[row + 1])
        starts = levels[own].tolist()
        is_few = len(starts) < _MOST_CHOICES
        if at_most_one[row] and (is_few or limit.structural) and leader.keys().isdisjoint(starts):
            choices = [(), *zip(reversed(starts))]
        elif not is_few:
            continue
        else:
            entries: dict[int, list[tuple[int, float]]] = {}
            for start, amount in zip(starts, amounts[own].tolist(), strict=True):
                entries.setdefault(leader.get(start, start), []).append((start, amount))
            parts = [decisions.get(start) or ([start], [(), (start,)]) for start in entries]
            if not (choices := _combine(parts, [*entries.values()], limit)):
                continue
            starts = [start for part in parts for start in part[0]]
            for start in entries:
                decisions.pop(start, None)
        decisions[starts[0]], built_in[row] = (starts, choices), True
        leader.update(dict.fromkeys(starts, starts[0]))
    return list(decisions.values()), built_in


def _combine(
    parts: list[_Decision], entries: list[list[tuple[int, float]]], limit: Limit
) -> list[_Choice]:
    """Every way to take one choice of each part within a limit; none if there are too many.

    ``entries`` has the limit's starts in each part, with their amounts.
    """
    options = [choices for _, choices in parts]
    rounding = 1e-9 * sum(abs(amount) for own in entries for _, amount in own)
    sums = tuple(map(_sums, options, entries))
    ways = _ways(sums, limit.minimum - rounding, limit.maximum + rounding)
    return [sum(map(getitem, options, way), ()) for way in ways]


def _sums(choices: list[_Choice], entries: list[tuple[int, float]]) -> tuple[float, ...]:
    sums = [0.0] * len(choices)
    for start, amount in entries:
        sums = [total + amount * (start in own) for total, own in zip(sums, choices, strict=True)]
    return tuple(sums)


@lru_cache(256)
def _ways(sums: tuple[tuple[float, ...], ...], low: float, high: float) -> list[tuple[int, ...]]:
    """Which sum of each part to take, to total from low to high. Most limits are alike."""
    least = list(accumulate(map(min, reversed(sums)), initial=0.0))
    most = list(accumulate(map(max, reversed(sums)), initial=0.0))
    ways: list[tuple[tuple[int, ...], float]] = [((), 0.0)]
    for left, part in enumerate(sums, -len(sums)):
        ways = [
            ((*taken, at), total + more)
            for taken, total in ways
            for at, more in enumerate(part)
            if low - most[~left] <= total + more <= high - least[~left]
        ]
        if len(ways) > _MOST_CHOICES:
            return []
    return [taken for taken, _ in ways]
