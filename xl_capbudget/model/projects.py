"""Who the projects are, and when each may start."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Projects:
    """What is known of the ``n`` projects besides their money. Projects are counted from 0."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    """Descriptions; empty where there is none."""
    must: Bools
    never: Bools
    divisible: Bools
    groups: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The members of each exclusive group."""
    requires: tuple[tuple[int, int], ...] = ()
    """Pairs of a project and its prerequisite."""
    attributes: Mapping[str, tuple[object, ...]] = field(default_factory=dict)
    """The user's other columns, by header, to be shown in the results."""
    own_plan: Floats | None = None
    """The levels that the user had in mind, to be compared with the best."""

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        """Where each id stands."""
        return {project: index for index, project in enumerate(self.ids)}

    def label(self, project: int) -> str:
        """The id, with the name in brackets if there is one."""
        name = self.names[project]
        return f"{self.ids[project]} ({name})" if name else self.ids[project]


@dataclass(frozen=True, eq=False)
class Starts:
    """For each start, its project and by how many periods it is late. The first ``n`` are not."""

    project: Ints
    delay: Ints

    def __len__(self) -> int:
        return len(self.project)

    @cached_property
    def of_project(self) -> list[Ints]:
        """Each project's starts, earliest first."""
        order = np.argsort(self.project, kind="stable")
        ends: list[int] = np.cumsum(np.bincount(self.project)).tolist()
        return [order[first:end] for first, end in zip([0, *ends], ends, strict=False)]

    @cached_property
    def movable(self) -> Bools:
        """``(n,)``: whether a project has more than one start."""
        return np.bincount(self.project) > 1

    def total(self, amounts: Floats) -> Floats:
        """``(n,)`` sums by project of ``(m,)`` amounts by level."""
        return np.bincount(self.project, amounts[: len(self)]).astype(np.float64)
