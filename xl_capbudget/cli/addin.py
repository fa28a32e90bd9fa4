"""``capbudget addin``: build, install, remove and check the Excel add-in."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(help="Build, install, remove or check the Excel add-in.", no_args_is_help=True)
_AllUsers = Annotated[
    bool, typer.Option("--all-users", help="For every user of a Windows PC. Run as administrator.")
]


@app.command()
def build(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The .xlam file to write.")
    ],
) -> None:
    """Write the add-in to a file, without installing it."""
    from xl_capbudget.addin.install import save_addin
    from xl_capbudget.addin.machine import Python

    python = Python.current()
    save_addin(output, python)
    typer.echo(f"Wrote {output}. It runs {python.program}, so it is for this computer only.")


@app.command()
def install(all_users: _AllUsers = False) -> None:
    """Install the add-in for this user. It is safe to repeat."""
    from xl_capbudget.addin.install import install, install_for_all
    from xl_capbudget.addin.machine import Machine

    machine = Machine.current()
    changed = (install_for_all if all_users else install)(machine)
    typer.echo(f"{'Installed' if changed else 'Already up to date'}: {machine.loaded_addin}")
    typer.echo("Start Excel, or restart it, and look for the Capital Budget tab.")


@app.command()
def remove(all_users: _AllUsers = False) -> None:
    """Remove the add-in. Workbooks and their results are not touched."""
    from xl_capbudget.addin.install import remove, remove_for_all
    from xl_capbudget.addin.machine import Machine

    machine = Machine.current()
    if (remove_for_all if all_users else remove)(machine):
        typer.echo(f"Removed: {machine.shared_addin if all_users else machine.addin}")
    elif machine.loaded_addin == machine.addin:
        typer.echo(f"The add-in is not installed{' for all users' * all_users}.")
    if machine.loaded_addin != machine.addin:
        typer.echo("It is installed for all users, which an administrator can undo.")


@app.command()
def doctor() -> None:
    """Check the installation, and give each fault's remedy."""
    from xl_capbudget.addin.doctor import examine, problems, report
    from xl_capbudget.addin.machine import Machine
    from xl_capbudget.addin.probes import observe

    machine = Machine.current()
    checks = examine(machine, observe(machine))
    typer.echo(report(checks))
    if problems(checks):
        raise typer.Exit(1)


@app.command()
def selftest(
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="The report to write.")
    ] = None,
) -> None:
    """Try the buttons and functions in the running Excel, in a new workbook, and write a report."""
    from xl_capbudget.addin.doctor import examine, problems
    from xl_capbudget.addin.install import NO_EXCEL
    from xl_capbudget.addin.machine import Machine
    from xl_capbudget.addin.probes import observe
    from xl_capbudget.addin.selftest import run
    from xl_capbudget.errors import CapBudgetError

    machine = Machine.current()
    if machine.system == "other":
        raise CapBudgetError(NO_EXCEL)
    typer.echo("Leave Excel alone until the report comes.", err=True)
    found = problems(examine(machine, observe(machine)))
    report = run(found, on_step=lambda title: typer.echo(f"{title}...", err=True))
    typer.echo(f"{report}\n")
    typer.echo(f"The report is in {report.save(output)}")
    if report.failed:
        raise typer.Exit(1)
