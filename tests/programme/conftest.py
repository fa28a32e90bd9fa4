from tests.excel.conftest import call, log, windows

__all__ = ["call", "log", "windows"]
