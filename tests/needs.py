"""What some tests need beyond the package: outside cases, LibreOffice, Wine."""

import atexit
import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
CASES = Path(os.environ.get("CAPBUDGET_CASES", ROOT.parent / "shared" / "cases"))


def cases(folder):
    """A folder of outside cases with known answers. They are not part of the project."""
    if not (CASES / folder).is_dir():
        pytest.skip(f"the outside cases are absent; set CAPBUDGET_CASES to a folder with {folder}/")
    return CASES / folder


def lacking(reason):
    """Skip the test, except in CI, where it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    """The path of a program."""
    path = shutil.which(name)
    if path is None:
        lacking(f"{name} is not installed")
    return path


def python_with_uno():
    """Debian's own Python, for which python3-uno installs LibreOffice's bridge."""
    python = program("/usr/bin/python3")
    if subprocess.run([python, "-E", "-c", "import uno"], capture_output=True).returncode:
        lacking("python3-uno is not installed")
    return python


@cache
def _profile():
    """LibreOffice takes seconds to make one, so each process keeps its own."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder).as_uri()


def libreoffice(workbooks, to, folder):
    """Convert workbooks into ``folder`` with LibreOffice, and return the new files."""
    command = [program("soffice"), f"-env:UserInstallation={_profile()}"]
    command += ["--headless", "--convert-to", to, "--outdir", folder, *workbooks]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [Path(folder) / f"{Path(workbook).stem}.{to}" for workbook in workbooks]
