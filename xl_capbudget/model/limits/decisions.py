"""Musts, nevers, exclusive groups and prerequisites (3.2 to 3.6)."""

from collections.abc import Iterator

import numpy as np

from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.feature import Feature
from xl_capbudget.model.limits.limit import Limit, count_limit


class Decisions(Feature):
    """What ``Projects`` says of them."""

    def limits(self, candidates: Candidates) -> Iterator[Limit]:
        projects, starts = candidates.projects, candidates.starts
        for project in np.flatnonzero(projects.must).tolist():
            wording = f"Project {projects.label(project)} is a must"
            yield count_limit(wording, starts.of_project[project], least=1)
        for project in np.flatnonzero(projects.never).tolist():
            wording = f"Project {projects.label(project)} is marked never"
            yield count_limit(wording, starts.of_project[project], most=0)
        for name, members in projects.groups.items():
            if len(members) > 1:
                wording = f'At most one project of exclusive group "{name}" is chosen'
                own = np.concatenate([starts.of_project[project] for project in members])
                yield count_limit(wording, own, most=1)
        yield from _prerequisites(candidates)


def _prerequisites(candidates: Candidates) -> Iterator[Limit]:
    """A project needs its prerequisite, and where either can move, needs it started no later."""
    label, starts = candidates.projects.label, candidates.starts
    for project, prerequisite in candidates.projects.requires:
        if project == prerequisite:
            continue
        wording = f"Project {label(project)} requires project {label(prerequisite)}"
        own, needed = starts.of_project[project], starts.of_project[prerequisite]
        pairs = [(own, needed)]
        if len(own) + len(needed) > 2:
            wording += ", and cannot start before it"
            begins = candidates.start_period
            pairs = [(own[begins[own] <= t], needed[begins[needed] <= t]) for t in begins[own]]
        for started, ready in pairs:
            amounts = np.array([1.0] * len(started) + [-1.0] * len(ready))
            yield Limit(wording, np.concatenate([started, ready]), amounts, maximum=0)
