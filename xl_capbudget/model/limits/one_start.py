"""A project starts once.

The levels of its starts add up to at most 1. That would still let a divisible project be split
between starts, and diversify against itself. So each of its starts has a further whole level, a
*switch*, which the start cannot exceed; and it is the switches that add up to at most 1.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limits.limit import Limit, count_limit

_SWITCHES = "start switches"


class OneStart(Feature):
    """For every project that can move."""

    def extend(self, candidates: Candidates) -> Candidates:
        owners = candidates.starts.project[_switched(candidates)].tolist()
        labels = [f"A start of {candidates.projects.ids[project]} is used" for project in owners]
        return candidates.with_further(_SWITCHES, labels, whole=True) if labels else candidates

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        switch = np.arange(len(candidates.starts))
        switch[_switched(candidates)] = candidates.further.get(_SWITCHES, 0)
        for project in np.flatnonzero(candidates.starts.movable).tolist():
            wording = f"Project {candidates.projects.label(project)} starts only once"
            own = candidates.starts.of_project[project]
            yield replace(count_limit(wording, switch[own], most=1), structural=True)
            for start in own[switch[own] != own].tolist():
                pair, signs = np.array([start, switch[start]]), np.array([1.0, -1.0])
                yield Limit(wording, pair, signs, maximum=0, structural=True)

    def complete(self, candidates: Candidates, x: Floats) -> None:
        if _SWITCHES in candidates.further:
            x[candidates.further[_SWITCHES]] = x[_switched(candidates)] > 0

    def formulas(self, candidates: Candidates) -> dict[int, Callable[[Sequence[str]], str]]:
        pairs = zip(candidates.further.get(_SWITCHES, ()), _switched(candidates), strict=True)
        return {switch: partial(_is_used, start) for switch, start in pairs}


def _is_used(start: int, cells: Sequence[str]) -> str:
    return f"IF({cells[start]}>0,1,0)"


def _switched(candidates: Candidates) -> Ints:
    starts = candidates.starts
    return np.flatnonzero((starts.movable & candidates.projects.divisible)[starts.project])
