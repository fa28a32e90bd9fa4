"""A project starts once.

The levels of its starts add up to at most 1. That would still let a divisible project be split
between starts, and diversify against itself. So each of its starts has a switch, which the start
cannot exceed; and it is the switches that add up to at most 1.
"""

from collections.abc import Iterator

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.limit import Limit
from xl_capbudget.model.limits.switches import Switched, below


class OneStart(Switched):
    """A limit for each project that has several starts."""

    by_timing_alone = True
    block = "start switches"

    def watched(self, candidates: Candidates) -> list[Ints]:
        return list(_switched(candidates)[:, None])

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        switch = np.arange(len(candidates.starts))
        switch[_switched(candidates)] = self.switches(candidates)
        for project in np.flatnonzero(candidates.starts.movable).tolist():
            wording = f"Project {candidates.projects.label(project)} starts only once"
            own = candidates.starts.of_project[project]
            yield Limit(wording, switch[own], np.ones(len(own)), maximum=1, structural=True)
            for start in own[switch[own] != own, None]:
                yield below(wording, start, switch[start[0]], structural=True)

    def complete(self, candidates: Candidates, x: Floats) -> None:
        if self.block in candidates.further:  # all at once: there may be thousands
            x[candidates.further[self.block]] = x[_switched(candidates)] > 0


def _switched(candidates: Candidates) -> Ints:
    """The starts that have a switch: those of divisible projects with several."""
    starts = candidates.starts
    return np.flatnonzero((starts.movable & candidates.projects.divisible)[starts.project])
