"""How long a function may keep Excel waiting.

After about a minute, Excel says that it is "waiting for another application to complete an OLE
action", again and again. The limits count from the start of the call, and leave room to wind up.
"""

from time import monotonic

SOLVE_SECONDS = 40.0
CALL_SECONDS = 50.0
"""For a solve and the analysis that follows it."""

_began = monotonic()


def begin_call() -> None:
    """Start the clock. Excel makes one call at a time."""
    global _began
    _began = monotonic()


def allowed(asked: float, most: float) -> float:
    """The seconds that a setting asks for, or fewer if the call would then outlast ``most``."""
    return min(asked, max(most - (monotonic() - _began), 0.0))


def more_time(setting: str, asked: float, most: float, button: str) -> str:
    """The remedy when time ran out. It never advises a wait that a function would not make."""
    if asked < most:
        return f"In the settings, raise {setting}, up to {most:g} seconds."
    return f"A function stops after {most:g} seconds. For longer, choose {button} on the ribbon."
