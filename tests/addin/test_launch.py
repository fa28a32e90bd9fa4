"""What the VBA does around a run: holding the user off, putting Excel back, keeping the log."""

import pytest

from tests.addin.office import Office, built_modules, fails

SOLVE = "CapBudgetSolve"
LEFT_BY_PYTHON = {
    "ScreenUpdating": False,
    "EnableEvents": False,
    "DisplayAlerts": False,
    "Calculation": -4135,
    "ReferenceStyle": 1,
}


@pytest.mark.parametrize("exit_code", [0, 1])
def test_the_user_is_held_off_and_excel_is_put_back_however_python_ends(exit_code):
    office, during = Office(), []
    office.app.ReferenceStyle = -4150
    before = vars(office.app) | {"EnableCancelKey": 0}

    def run(*_):
        during.append(office.app.Interactive)
        vars(office.app).update(LEFT_BY_PYTHON, PrintCommunication=False)
        return exit_code

    office.shell.Run = run
    office.click(SOLVE)
    assert during == [False] and vars(office.app) == before


def test_each_run_puts_back_the_settings_of_its_own_day():
    office = Office()
    office.click(SOLVE)
    office.app.Calculation = -4135
    office.click(SOLVE)
    assert office.app.Calculation == -4135


def test_on_a_mac_a_second_click_does_not_learn_the_first_runs_settings():
    modules = dict(built_modules())
    modules["xlwings"] = modules["xlwings"].replace("Private Sub Restore", "Public Sub Restore")
    office = Office(modules, "mac")
    before = vars(office.app) | {"EnableCancelKey": 0}
    office.click(SOLVE)
    vars(office.app).update(LEFT_BY_PYTHON)
    office.click(SOLVE)
    office.vba.run("RestoreExcel", [])
    assert vars(office.app) == before


def test_the_log_of_a_python_that_died_is_kept_and_named():
    office = Office()
    office.log, office.exit_code = "ImportError: DLL load failed", 1
    office.click(SOLVE)
    assert office.log in office.messages[0] and r"C:\Temp\rad1.tmp" in office.messages[0]


def test_a_python_that_policy_blocks_is_not_blamed_on_the_installation():
    office = Office()
    office.shell.Run = fails(-2147023636, "This program is blocked by group policy.")
    office.click(SOLVE)
    assert "AppLocker" in office.messages[0] and "installer again" not in office.messages[0]
    assert office.app.Interactive is True
