from dataclasses import replace
from pathlib import Path

import pytest

from tests.addin.machines import STORE, machine_in
from xl_capbudget.addin.build import read_stamp
from xl_capbudget.addin.install import install, install_for_all, remove, remove_own
from xl_capbudget.addin.machine import Machine, Python
from xl_capbudget.cli import run
from xl_capbudget.errors import CapBudgetError, OutputError

PLACES = {
    "windows": {"Microsoft/Excel/XLSTART/CapitalBudget.xlam"},
    "mac": {
        "Application Scripts/com.microsoft.Excel/CapitalBudget.applescript",
        "Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/"
        "CapitalBudget.xlam",
    },
}


def files(machine):
    paths = (path for path in machine.settings.rglob("*") if path.is_file())
    return {path.relative_to(machine.settings).as_posix(): path.read_bytes() for path in paths}


def deny(*_, **__):
    raise PermissionError(13, "Access is denied")


def capbudget(capsys, *arguments):
    with pytest.raises(SystemExit) as ending:
        run(["addin", *map(str, arguments)])
    return ending.value.code, "".join(capsys.readouterr())


@pytest.mark.parametrize("system", PLACES)
def test_install_and_remove_are_safe_to_repeat_beside_stock_xlwings(system, tmp_path):
    machine = machine_in(tmp_path, system)
    for stock in (
        machine.addin.with_name("xlwings.xlam"),
        machine.applescript.with_name("xlwings-0.37.8.applescript"),
    ):
        stock.parent.mkdir(parents=True)
        stock.write_text("stock")
    before = files(machine)
    assert [install(machine), install(machine)] == [True, False]
    assert files(machine).keys() - before.keys() == PLACES[system]
    assert read_stamp(machine.addin).program == str(machine.python.program)
    assert [remove(machine), remove(machine)] == [True, False]
    assert files(machine) == before


def test_an_addin_that_excel_holds_stays_whole(tmp_path, monkeypatch):
    machine = machine_in(tmp_path, "windows")
    install(machine)
    before = files(machine)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", deny)
        assert install(machine) is False
        with pytest.raises(OutputError, match="open in Excel"):
            install(machine_in(tmp_path, "windows", "Newer"))
        patch.setattr(Path, "unlink", deny)
        with pytest.raises(OutputError, match="Close Excel"):
            remove(machine)
    assert files(machine) == before


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    machine = machine_in(tmp_path, "windows")
    machine.settings.touch()
    with pytest.raises(OutputError, match="XLSTART cannot be created"):
        install(machine)


def test_the_stores_python_is_refused(tmp_path):
    machine = replace(machine_in(tmp_path, "windows"), python_home=STORE)
    with pytest.raises(CapBudgetError, match=r"python\.org"):
        install(machine)
    assert files(machine) == {}


def test_an_uninstaller_leaves_another_installations_addin(tmp_path, monkeypatch):
    ours, theirs = (machine_in(tmp_path, "windows", name) for name in ("Ours", "Theirs"))
    monkeypatch.setattr(Machine, "current", lambda: ours)
    for owner in (theirs, ours):
        install(owner)
        remove_own()
        assert ours.addin.exists() == (owner is theirs)


def test_the_commands(tmp_path, monkeypatch, capsys):
    machine = machine_in(tmp_path, "mac")
    monkeypatch.setattr(Machine, "current", lambda: machine)
    for command, said in [
        ("install", "Installed"),
        ("install", "Already up to date"),
        ("remove", "Removed"),
        ("remove", "not installed"),
    ]:
        code, output = capbudget(capsys, command)
        assert (code, said in output) == (0, True)


@pytest.mark.parametrize("command", ["install", "remove", "doctor"])
def test_a_system_without_excel_gets_a_plain_message(command, tmp_path, monkeypatch, capsys):
    machine = replace(machine_in(tmp_path, "other"), python=Python.current())
    monkeypatch.setattr(Machine, "current", lambda: machine)
    code, output = capbudget(capsys, command)
    assert (code, "needs Excel for Windows or Mac" in output) == (1, True)
    assert files(machine) == {}


def test_build_writes_only_an_xlam(tmp_path, capsys):
    assert capbudget(capsys, "build", "-o", tmp_path / "plan.xlsx")[0] == 2
    assert capbudget(capsys, "build", "-o", tmp_path / "é x.xlam")[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["é x.xlam"]
    assert read_stamp(tmp_path / "é x.xlam").program == str(Python.current().program)


def test_the_addin_for_all_users_takes_the_place_of_ones_own(tmp_path, monkeypatch, capsys):
    machine = replace(machine_in(tmp_path, "windows"), excel_folder=tmp_path / "Office16")
    other = replace(machine, python=machine_in(tmp_path, "windows", "Other").python)
    monkeypatch.setattr(Machine, "current", lambda: machine)
    monkeypatch.setattr(Path, "home", lambda: machine.settings)
    shared = tmp_path / "Office16/XLSTART/CapitalBudget.xlam"
    install(other)
    assert capbudget(capsys, "install", "--all-users")[1].startswith(f"Installed: {shared}")
    assert (install_for_all(machine), install(machine), files(machine)) == (False, False, {})
    with pytest.raises(CapBudgetError, match="cannot load a second"):
        install(other)
    assert "for all users" in capbudget(capsys, "remove")[1] and shared.exists()
    assert capbudget(capsys, "remove", "--all-users") == (0, f"Removed: {shared}\n")
    for owner in (other, machine):
        install_for_all(owner)
        remove_own()
        assert shared.exists() == (owner is other)


def test_all_users_need_excel_and_a_python_that_they_can_run(tmp_path, monkeypatch):
    machine = machine_in(tmp_path, "windows")
    with pytest.raises(CapBudgetError, match="Install Office first"):
        install_for_all(machine)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    with pytest.raises(CapBudgetError, match="your own folder"):
        install_for_all(replace(machine, excel_folder=tmp_path))
    assert list(tmp_path.rglob("*.xlam")) == []
