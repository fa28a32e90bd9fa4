import gc


def pytest_collection_finish():
    """Each full collection would walk every module and test, which slows the suite by a tenth."""
    gc.freeze()
    gc.set_threshold(50_000)
