"""A gap or a time limit that is given in place of the workbook's own."""

from dataclasses import replace

from xl_capbudget.errors import Finding, InputError
from xl_capbudget.model.problem import Problem


def check_limits(gap: float | None, time_limit: float | None) -> None:
    """Refuse a gap or a time limit that means nothing, NaN included."""
    faults = []
    if gap is not None and not 0 <= gap <= 1:
        faults.append(f"The gap must be from 0 to 1, such as 0.001 for 0.1%, not {gap:g}.")
    if time_limit is not None and not time_limit > 0:
        faults.append(f"The time limit must be above 0 seconds, not {time_limit:g}.")
    if faults:
        raise InputError(map(Finding, faults))


def with_limits(problem: Problem, gap: float | None, time_limit: float | None) -> Problem:
    """The problem with those of the two settings that are given."""
    settings = problem.settings
    if gap is not None:
        settings = replace(settings, gap=gap)
    if time_limit is not None:
        settings = replace(settings, time_limit=time_limit)
    return problem.varied(settings=settings)
