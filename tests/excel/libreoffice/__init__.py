"""LibreOffice as a host for xlwings' Windows engine. Its Excel object model is others' work."""

import os
import pickle
import signal
import subprocess
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests import needs
from tests.excel.fake_parts import ComError
from tests.excel.wire import Line


@dataclass(frozen=True)
class Remote:
    """An object that the server holds."""

    place: int


class LibreOffice(Line):
    """A line to LibreOffice, and what ``engines.on_windows`` wants to know of the desktop."""

    Hwnd, escape_is_down, in_front = 4711, False, True

    def __init__(self, server):
        super().__init__()
        self.server, self.messages = server, []

    books = property(lambda self: self.ask("books"))

    def connect(self, _excel):
        return self.to(Remote(0), "Application")

    def ask(self, *request):
        pickle.dump(request, self.server.stdin)
        self.server.stdin.flush()
        error, answer = pickle.load(self.server.stdout)
        if error:
            raise ComError(error)
        return answer

    def perform(self, host, verb, used, arguments):
        answer = self.ask("call", host.place, verb, used.name, [*map(_sent, arguments)], used.type)
        return list(map(_received, answer)) if verb == "list" else _received(answer)


def _sent(value):
    if isinstance(value, Remote):
        return [value.place]
    return tuple(map(_sent, value)) if isinstance(value, list) else value


def _received(answer):
    return Remote(*answer) if isinstance(answer, list) else answer


@contextmanager
def started(folder):
    """The server, on a LibreOffice of its own whose profile is in ``folder``."""
    python, pipe = needs.python_with_uno(), f"capbudget{uuid.uuid4().hex}"
    command = [needs.program("soffice"), f"-env:UserInstallation={folder.as_uri()}"]
    command += ["--headless", "--norestore", f"--accept=pipe,name={pipe};urp;"]
    script = [python, "-E", "-B", Path(__file__).with_name("server.py"), pipe]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as office:
        try:
            with subprocess.Popen(script, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
                yield server
        finally:
            os.killpg(office.pid, signal.SIGKILL)
