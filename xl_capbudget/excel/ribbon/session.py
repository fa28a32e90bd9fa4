"""One click of a button: finding Excel, speaking to the user, and leaving Excel as it was."""

import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from pathlib import Path

from xl_capbudget.errors import CapBudgetError
from xl_capbudget.excel.live.cells import App, Book
from xl_capbudget.excel.live.native import native
from xl_capbudget.excel.log import dispensable, log_failure
from xl_capbudget.excel.safe_xlwings import xlwings

TITLE = "Capital Budget"
_KEY_POLL_SECONDS = 0.02


def button(action: Callable[[App], None]) -> Callable[[], None]:
    """Make an action into a button's entry point. Whatever goes wrong ends in a plain message."""

    @wraps(action)
    def click() -> None:
        app = calling_app()
        try:
            with _turn() as is_ours:
                if is_ours:
                    action(app)
        except CapBudgetError as error:
            tell(app, str(error), warn=True)
        except Exception as error:
            tell(app, f"{log_failure(error)}\n\nDiagnose checks the installation.", warn=True)

    del click.__wrapped__  # it takes no argument, whatever the action takes
    return click


@contextmanager
def _turn() -> Iterator[bool]:
    """Whether no other button is at work. On Windows the add-in itself sees to that.

    On a Mac a second click starts a second Python, which would take the first one's manual
    calculation for the user's choice. It gets no message, since a dialog would hold up the first.
    """
    if sys.platform == "win32":
        yield True
    else:
        import fcntl

        with (Path(tempfile.gettempdir()) / "capbudget.lock").open("a") as lock:
            is_ours = False
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_ours = True
            yield is_ours


def tell(app: App, message: str, *, warn: bool = False) -> None:
    """Show a message, and wait for OK."""
    app.alert(message, TITLE, mode="critical" if warn else "info")


def active_book(app: App) -> Book | None:
    """The workbook on screen, if there is one that can be reached."""
    with suppress(Exception):  # each platform, and Protected View, fails in its own way
        book = app.books.active
        if isinstance(book.name, str):
            return book
    return None


@contextmanager
def changed(app: App, **settings: object) -> Iterator[None]:
    """Change Excel's settings for a while. Each is put back, even if another cannot be."""

    def put(name: str, value: object) -> None:
        with dispensable():
            setattr(app, name, value)

    with ExitStack() as undo:
        for name, value in settings.items():
            with dispensable():
                undo.callback(put, name, getattr(app, name))
                setattr(app, name, value)
        yield


@contextmanager
def a1_references(app: App) -> Iterator[None]:
    """Excel reads evaluated formulas and conditional formats in the user's style of reference."""
    with ExitStack() as undo:
        with dispensable():
            undo.callback(dispensable()(native(app).use_a1), app, native(app).use_a1(app, True))
        yield


@contextmanager
def status_bar(app: App) -> Iterator[Callable[[str], None]]:
    """A way to show progress. Afterwards the status bar is Excel's again."""

    def show(text: str | bool) -> None:
        with suppress(Exception):  # on a Mac the user works on, and may be in a dialog
            app.status_bar = text

    try:
        yield lambda text: show(f"{TITLE}: {text}")
    finally:
        show(False)


@contextmanager
def escape_key(app: App) -> Iterator[Callable[[], bool]]:
    """A way to ask whether Esc has been pressed in Excel.

    Excel passes on no key while its macro waits for Python, so a thread watches the keyboard
    itself, often enough to catch a tap.
    """
    platform = native(app)
    pressed, meant, finished = threading.Event(), threading.Event(), threading.Event()

    def watch() -> None:
        with dispensable():
            while not finished.wait(_KEY_POLL_SECONDS):
                if platform.escape_is_down():
                    pressed.set()

    def should_stop() -> bool:
        if pressed.is_set():
            pressed.clear()
            with dispensable():
                if platform.is_in_front(app):
                    meant.set()
        return meant.is_set()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield should_stop
    finally:
        finished.set()
        watcher.join()


def calling_app() -> App:
    """On Windows several Excels may run, and the add-in passes the window of its own."""
    for argument in sys.argv:
        if argument.startswith("--hwnd="):
            from xl_capbudget.excel.live.windows import app_with_window

            return app_with_window(int(argument.removeprefix("--hwnd=")))
    return xlwings.apps.active
