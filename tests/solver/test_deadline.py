import pytest

from xl_capbudget.solver import deadline
from xl_capbudget.solver.deadline import Deadline


def test_a_part_moves_the_whole_by_its_share(monkeypatch):
    monkeypatch.setattr(deadline, "_POLL_SECONDS", 0)
    seen = []
    whole = Deadline(on_progress=seen.append)
    whole.report("Flipping", done=0.2)
    part = whole.within(60, share=0.5)
    part.report("Anything", done=0.4)
    assert not part.expired()
    assert (seen[-1].stage, seen[-1].done) == ("Flipping", pytest.approx(0.4))


def test_a_part_runs_out_alone_but_is_cancelled_with_the_whole():
    whole = Deadline()
    spent, other = whole.within(0), whole.within(60)
    assert spent.expired() and not whole.expired()
    spent.cancel()
    assert whole.expired() and other.expired() and other.cancelled
