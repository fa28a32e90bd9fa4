"""Good plans quickly and with no relaxation, by simulated annealing on a sketch of the problem.

A *run* begins with soft penalties, which stiffen while the projects find their places. Then firm
ones drive it among the plans that keep every limit: see ``kernel/src/walk.h``. Each run is longer
than the last, up to a length that suits the problem.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel.walk import Pace, Walk
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.master.sketch import Sketch
from xl_capbudget.solver.search.incumbent import Incumbent, tidy_levels

_STEPS = 8
"""Of each stage of a run."""
_TURN = 2e7
"""The most work between looks at the deadline."""
_WORK_OF_A_MOVE, _FEWEST_EPOCHS = 600, 600
_MANY_DECISIONS = 300
"""With fewer, each limit holds so few projects that prices say little, and heat does more."""
_MOST_REPAIRS = 4
"""Further steps in which penalties only rise, for a run that has yet to keep every limit."""
_FORBIDDING, _QUIET_WORK = 1e6, 3000
"""A weight that no gain outweighs; and the work, for each choice, that tries nearly every move."""
_LAST_WORK = 100
"""For each entry of the sketch, once the time is up."""
_MARGINS = (0.002, 0.01, 0.05)
"""The share by which cushions grow, each time that the model refuses a plan of the sketch."""


def suits_annealing(master: Master) -> bool:
    """Whether the choice is chiefly of when, which a relaxation guides badly and solves slowly."""
    return master.levels > max(master.tuning.many_starts, 4 * len(master.problem.projects))


def quench(master: Master, best: Incumbent, deadline: Deadline) -> None:
    """Make every move that gains, from the best plan, until none turns up or time is out."""
    assert best.plan
    choices, x = master.choices, best.plan.x
    begun = choices.made_by(x)
    sketch = Sketch.of(master, choices.within(*master.box) | begun, x)
    walk, pace = Walk(sketch, 0), Pace(1000, 0.0, 0.0, least_weight=_FORBIDDING)
    walk.restart(np.flatnonzero(begun[sketch.listed]), _FORBIDDING)
    quiet, idle = _QUIET_WORK * len(sketch.gain), 0.0
    value, made, _ = walk.go(pace, 0.0)
    while idle < quiet and not deadline.expired():
        before = value
        value, made, spent = walk.go(pace, min(_TURN, quiet))
        idle = 0.0 if value > before else idle + spent
    best.offer(choices.levels(sketch.listed[made]) + x * ~master.whole)


class Annealer:
    """Runs among some choices. Levels that need not be whole stay as they are in ``near``."""

    def __init__(self, master: Master, allowed: Bools, near: Floats, seed: int = 0) -> None:
        self._master, self._allowed, self._seed = master, allowed, seed
        self._sketch_near(near, margin=0.0)
        self._runs = self._refusals = 0
        self._turns: Iterator[float] | None = None
        self._best, self._made, self._offered = -np.inf, self._sketch.first_choice[:-1], -np.inf
        """In the sketch: the value and choices of the run's best plan, and the value offered."""
        self.found: Plan | None = None
        """The best plan so far of the latest run. The model may refuse it."""

    @property
    def is_running(self) -> bool:
        """Whether a run has begun and not ended."""
        return self._turns is not None

    def run(self, best: Incumbent, deadline: Deadline) -> None:
        """Make the next run, and others while the model refuses their plans."""
        for _ in range(1 + len(_MARGINS)):
            self.advance(best, np.inf, deadline)
            if not self._is_refused() or deadline.expired():
                return

    def advance(self, best: Incumbent, work: float, deadline: Deadline | None = None) -> float:
        """Go on for so much work or to the end of a run, and offer its plan. Returns the work."""
        self._turns, spent = self._turns or self._run(), 0.0
        for turn in self._turns:
            spent += turn
            if deadline and deadline.expired():
                self._end_at_once()
                break
            if spent >= work:
                break
        else:
            self._turns = None
        if self._best > self._offered:
            master, self._offered = self._master, self._best
            x = master.choices.levels(self._sketch.listed[self._made]) + self._near * ~master.whole
            self.found = Plan(master.problem, tidy_levels(master, x))
            best.offer(x)
        return spent

    def _end_at_once(self) -> None:
        """Break off the run, and mend the plan where it stands with a little more work."""
        work, self._turns = _LAST_WORK * (len(self._sketch.total) + 1000), None
        self._walk.restart(None, weight=2.0)
        pace = Pace(self._moves(work), 0.0, 1.0, rise=1.2, least_weight=2.0)
        value, made, _ = self._walk.go(pace, work)
        if value > self._best:
            self._best, self._made = value, made

    def _is_refused(self) -> bool:
        return self.found is not None and not self.found.feasible

    def _sketch_near(self, near: Floats, margin: float) -> None:
        sketch = Sketch.of(self._master, self._allowed, near)
        self._near, self._sketch = near, replace(sketch, cushion=sketch.cushion * (1 + margin))
        self._walk = Walk(self._sketch, self._seed)

    def _run(self) -> Iterator[float]:
        """The work of each turn of one run."""
        if self.found and self._is_refused() and self._refusals < len(_MARGINS):
            self._sketch_near(self.found.x, _MARGINS[self._refusals])
            self._refusals += 1
        else:
            self._runs += 1
        sketch, lengths = self._sketch, self._master.tuning.annealing_runs
        fixed, each = lengths[min(self._runs, len(lengths)) - 1]
        work, self.found = fixed + each * len(sketch.total), None
        is_hot = self._runs > 1 and len(sketch.first_choice) <= _MANY_DECISIONS
        soft_work = work / 10 if is_hot else work / 2
        self._best = self._offered = -np.inf
        self._walk.restart(sketch.first_choice[:-1], weight=0.0)
        yield from self._soft_stage(soft_work)
        self._offered = -np.inf
        self._walk.restart(None, weight=0.5)
        yield from self._firm_stage(work - soft_work, is_hot)

    def _soft_stage(self, work: float) -> Iterator[float]:
        moves, stake = self._moves(work), self._sketch.stake
        for stiffness, heat in np.geomspace([0.01, 0.01], [0.5, 0.003], _STEPS).tolist():
            yield from self._go(Pace(moves, heat * stake, 1.0, stiffness), work / _STEPS)

    def _firm_stage(self, work: float, is_hot: bool) -> Iterator[float]:
        first, last, greed, weight = (0.05, 0.02, 0.5, 0.6) if is_hot else (0.01, 0.003, 1.0, 0.3)
        pace = Pace(self._moves(work), 0.0, greed, rise=1.05, least_weight=weight)
        for heat, fall in np.geomspace([first, 0.005], [last, 0.0015], _STEPS).tolist():
            pace = pace._replace(temperature=heat * self._sketch.stake, fall=1 - fall)
            yield from self._go(pace, work / _STEPS)
        for _ in range(_MOST_REPAIRS):
            if self._best == -np.inf:
                yield from self._go(pace._replace(greed=0.5, rise=1.3, fall=1.0), work / _STEPS)

    def _moves(self, work: float) -> int:
        """For an epoch: few enough that penalties adapt often, yet not for most of the work."""
        often = np.clip(work / _WORK_OF_A_MOVE / _FEWEST_EPOCHS, 10, 100)
        return int(max(often, len(self._sketch.idle) / 50))

    def _go(self, pace: Pace, work: float) -> Iterator[float]:
        turns = int(work // _TURN) + 1
        for _ in range(turns):
            self._best, self._made, spent = self._walk.go(pace, work / turns)
            yield spent
