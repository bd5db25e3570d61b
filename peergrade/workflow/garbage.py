"""Keep Python's garbage collector out of jobs that hold a whole class in memory."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the search for cycles. Such a job's objects all live until it ends, and searching them grows costly."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
