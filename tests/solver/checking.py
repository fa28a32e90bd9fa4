"""The kernel's checking build (``src/checking.c``), in the place of the WebAssembly one."""

import atexit
import ctypes
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from tests.needs import lacking, program
from xl_capbudget.solver import kernel
from xl_capbudget.solver.kernel import Kernel
from xl_capbudget.solver.postsolve import ties

SOURCE = Path(kernel.__file__).with_name("src")
SANITIZED = bool(os.environ.get("CAPBUDGET_SANITIZE"))
"""Set in the process that ``run_sanitized`` starts."""
_FLAGS = ("-DCHECKING", "-shared", "-fPIC", "-O1", "-g", "-Wall", "-Wextra", "-Werror")
_SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
_copies = itertools.count()


@cache
def _folder():
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _gcc():
    if sys.platform != "linux":
        lacking("the kernel's checking build is made with gcc on Linux")
    return program("gcc")


@cache
def build(*fault):
    """The library. ``fault`` is a source file, some text in it, and what to put in its place."""
    folder = shutil.copytree(SOURCE, _folder() / f"source-{next(_copies)}")
    if fault:
        name, right, wrong = fault
        text = (folder / name).read_text()
        assert text.count(right) == 1
        (folder / name).write_text(text.replace(right, wrong))
    flags = (*_FLAGS, *_SANITIZERS * SANITIZED, *["-Wno-error"] * bool(fault))
    command = [_gcc(), *flags, "checking.c", "-o", "kernel.so", "-lm"]
    subprocess.run(command, check=True, cwd=folder)
    return folder / "kernel.so"


def run_sanitized(*tests):
    """Run tests in a Python that has the sanitizers' runtime, which must be loaded first."""
    names = (f"-print-file-name={name}" for name in ("libasan.so", "libstdc++.so"))
    libraries = [subprocess.check_output([_gcc(), name], text=True).strip() for name in names]
    if not all(map(os.path.isabs, libraries)):
        lacking("gcc has no address sanitizer")
    settings = {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"}
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-s", "-p", "no:cacheprovider", *tests]
    environment = os.environ | settings | {"CAPBUDGET_SANITIZE": "1"}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


class CheckFailed(AssertionError):
    pass


class CheckedInstance:
    """Like ``runtime.Instance``. Each loads its own copy of the library, for its own memory."""

    def __init__(self, library=None):
        copy = shutil.copy(library or build(), _folder() / f"kernel-{next(_copies)}.so")
        self._library = library = ctypes.CDLL(str(copy))
        library.arguments.restype = library.reserve.restype = ctypes.c_void_p
        library.reserve_buffer.restype = ctypes.c_void_p
        library.failure.restype = ctypes.c_char_p
        self.arguments = self.doubles(library.arguments(), 9)

    def call(self, name, *arguments):
        self.arguments[: len(arguments)] = arguments
        result = getattr(self._library, name)()
        if failure := self._library.failure():
            raise CheckFailed(failure.decode())
        return result

    def doubles(self, address, count):
        return np.frombuffer((ctypes.c_double * count).from_address(address))


def follow(tree, choices, value):
    """Give a kernel that has just begun a witness: a choice of each decision, and their value."""
    tree._write(np.asarray(choices))
    tree._call("follow", value - tree._constant)


def follow_plan(monkeypatch, x, value):
    """Have every kernel follow a plan, if its program has it. Returns a list of those that did.

    ``value`` is in the master's unit. The searches among ties have other objectives, so they are
    checked without it.
    """
    followers = []

    def begin(tree, decisions, *arguments, **options):
        _begin(tree, decisions, *arguments, **options)
        if (choices := _choices_of(x, decisions)) is not None:
            follow(tree, choices, value)
            followers.append(tree._instance)

    def among_ties(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(Kernel, "begin", _begin)
            return _searched(*arguments)

    monkeypatch.setattr(Kernel, "begin", begin)
    monkeypatch.setattr(ties, "_searched", among_ties)
    return followers


_begin, _searched = Kernel.begin, ties._searched


def _choices_of(x, decisions):
    first, whole, base, column, choice, amount = decisions
    moves = np.zeros((first[-1], len(base)))
    moves[choice, column] = amount
    moves, wanted = moves[:, : len(x)], x - base[: len(x)]
    if wanted[~moves.any(0)].any():
        return None
    choices = []
    for begin, end, is_whole in zip(first, first[1:], whole, strict=False):
        own = moves[begin:end].any(0)
        options = moves[begin:end, own]
        if is_whole:
            matches = np.flatnonzero((options == wanted[own]).all(1))
            choices.append(begin + matches[0] if len(matches) else None)
        else:
            choices.append(-1 if ((wanted[own] >= 0) & (wanted[own] <= options[1])).all() else None)
    return None if None in choices else choices
