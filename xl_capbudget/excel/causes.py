"""What a failed call to Excel means, from the code that COM or AppleScript gave it."""

from xl_capbudget.errors import CapBudgetError

_BUSY = {
    0x80010001,  # RPC_E_CALL_REJECTED: a cell is being edited
    0x8001010A,  # RPC_E_SERVERCALL_RETRYLATER: a dialog is open
    0x800AC472,  # VBA_E_IGNORE: the user is clicking or scrolling
}
_WAS_BUSY = "Excel was busy for too long. Leave any cell or dialog that is open, then try again."
_HAS_GONE = "Excel closed, or the connection to it was lost. Start it again, then try again."
_CUT_OFF = {
    **dict.fromkeys(_BUSY, _WAS_BUSY),
    0x80010108: _HAS_GONE,  # RPC_E_DISCONNECTED
    0x800706BA: _HAS_GONE,  # RPC_S_SERVER_UNAVAILABLE
    0x800706BE: _HAS_GONE,  # RPC_S_CALL_FAILED
    -1712: _WAS_BUSY,  # an Apple event timed out
    -600: _HAS_GONE,
    -609: _HAS_GONE,
    -1743: (
        "macOS does not let Python control Excel. Allow it in System Settings > "
        "Privacy & Security > Automation, then try again."
    ),
}
"""Failures after which the next call would fare no better."""
_DAMAGED_CACHE = (
    "Python could not connect to Excel, because pywin32's cache is damaged. Close Excel, and "
    "delete the folder gen_py in your temporary folder. It is made again when needed."
)
_DISGUISES = (AttributeError, KeyError, TypeError)
"""What pywin32 and xlwings raise in place of a COM error."""
_LONGEST_CAUSE = 400


class NoExcelError(CapBudgetError):
    """No Excel is running, or none that shows a workbook."""

    def __str__(self) -> str:
        return "Python cannot find Excel. Start it and open a workbook, then try again."


def is_busy(error: BaseException) -> bool:
    """Whether Excel turned a call away without starting on it, so that it is safe to repeat."""
    return _code(error) in _BUSY


def is_cut_off(error: BaseException) -> bool:
    """Whether Excel is out of reach, as against having refused one thing."""
    return _code(error) in _CUT_OFF


def cause(error: BaseException) -> str:
    """Why something failed, in a sentence or two, with the remedy where one is known."""
    if isinstance(error, CapBudgetError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, then try again."
    if "gen_py" in str(error) and "CLSIDTo" in str(error):
        return _DAMAGED_CACHE
    if (code := _code(error)) is None:
        return f"Something unexpected went wrong: {_sentence(f'{type(error).__name__}: {error}')}"
    if code in _CUT_OFF:
        return _CUT_OFF[code]
    return f"{_refusal(code)}: {_sentence(_excels_words(error))}"


def anonymous_cause(error: BaseException) -> str:
    """The cause without the error's own words, which may quote a path or the user's text."""
    code = _code(error)
    if isinstance(error, NoExcelError) or cause(error) in (_DAMAGED_CACHE, *_CUT_OFF.values()):
        return cause(error)
    return f"{type(error).__name__ if code is None else _refusal(code)}."


def _refusal(code: int) -> str:
    return f"Excel refused a request (error {f'0x{code:08X}' if code > 0 else code})"


def _undisguised(error: BaseException) -> BaseException:
    return (error.__context__ or error) if isinstance(error, _DISGUISES) else error


def _code(error: BaseException) -> int | None:
    """COM's code without its sign, or AppleScript's negative one. Excel's own is the innermost."""
    error = _undisguised(error)
    if (hresult := getattr(error, "hresult", None)) is None:
        return getattr(error, "errornumber", None)
    details = getattr(error, "excepinfo", None)
    return ((details and details[5]) or hresult) & 0xFFFFFFFF


def _excels_words(error: BaseException) -> str:
    error = _undisguised(error)
    if details := getattr(error, "excepinfo", None):
        return details[2] or "it gave no reason"
    return str(getattr(error, "strerror", None) or getattr(error, "errormessage", error))


def _sentence(text: str) -> str:
    return f"{' '.join(text.split())[:_LONGEST_CAUSE].rstrip('.:')}."
