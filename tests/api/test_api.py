import json
import re
import subprocess
import sys

import pytest

import xl_capbudget as cb
from tests.books import capbudget, write_book
from tests.needs import ROOT
from xl_capbudget import api

MANUAL = (ROOT / "docs" / "python.md").read_text("utf-8")


@pytest.fixture
def book(tmp_path):
    return write_book(tmp_path / "plan.xlsx")


def test_the_package_exports_the_api_and_the_manual_names_all_of_it():
    assert cb.__all__ == api.__all__
    for name in cb.__all__:
        assert getattr(cb, name) is getattr(api, name)
        assert name in dir(cb) and f"`{name}" in MANUAL
    assert not hasattr(cb, "load_grids")


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys; from xl_capbudget import errors; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_manual_prints_what_it_says_and_lists_real_attributes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    capbudget("new", "plan.xlsx", "--example", "dissertation-2a")
    code, names = "\n".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)), {}
    exec(code, names)
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)

    names["progress"], names["finding"] = cb.Progress("Solving", 0), cb.Finding("Retype it.")
    attributes = re.findall(
        r"`((?:problem|solution|plan|analysis|flip|alternative|progress|finding)\.[\w.]+)`", MANUAL
    )
    assert len(attributes) > 30
    for attribute in attributes:
        eval(attribute, names)


def test_to_json_is_what_the_command_prints(book):
    solution = cb.solve(cb.read(book))
    ours = json.loads(cb.to_json(solution, cb.analyse(solution)))
    theirs = capbudget("solve", book, "--json").json
    assert list(ours) == list(theirs)
    assert all(ours[key] == theirs[key] for key in ("selection", "periods", "projects"))


def test_a_relaxed_result_still_holds_the_inputs_as_they_were(book):
    results = book.with_name("results.xlsx")
    cb.write(str(results), cb.solve(cb.read(str(book)), relax=True))
    assert cb.solve(cb.read(results)).selection == {"A": 1, "B": 1}


def test_write_refuses_the_file_that_was_read(book, monkeypatch):
    monkeypatch.chdir(book.parent)
    solution = cb.solve(cb.read(book.name))
    monkeypatch.chdir(book.parent.parent)
    with pytest.raises(cb.InputError, match="never overwritten"):
        cb.write(book, solution)


def test_solve_refuses_meaningless_limits(book):
    with pytest.raises(cb.InputError) as refusal:
        cb.solve(cb.read(book), gap=-1, time_limit=float("nan"))
    assert len(refusal.value.findings) == 2
