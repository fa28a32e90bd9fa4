import pytest

from xl_capbudget.solver import deadline
from xl_capbudget.solver.deadline import Deadline, Progress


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


def test_progress_says_how_long_ago_the_plan_last_improved():
    assert (
        Progress("Branch and cut", 20.0, improved_at=8.2).since_improved == "last improved 12 s ago"
    )
    assert Progress("Branch and cut", 9.0, improved_at=8.2).since_improved == ""
    assert Progress("Relaxation", 9.0).since_improved == ""
