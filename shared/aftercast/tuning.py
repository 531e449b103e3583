"""Settings for a process that is Aftercast's own: the command's, or a function's."""

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any


def tune_process() -> None:
    """Call it before NumPy or Polars is imported."""
    # Importing and decoding make millions of objects and few cycles, so collecting often is waste.
    gc.set_threshold(500_000)
    # So are the collections at exit. No file is left for them to close.
    atexit.register(gc.freeze)
    # The matrices here are small, and the threads that NumPy would start for them only get in Polars' way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Polars gives each thread memory of its own, and fresh memory is slow. Two cores can share theirs.
    if (os.cpu_count() or 1) <= 2:
        os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1")
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # It still imports the library for that search, and with it one for e-mail.
    _import_on_first_use("importlib.metadata")


def _import_on_first_use(name: str) -> None:
    """Unlike `importlib.util.LazyLoader`, it does not take an import statement for a use."""
    stand_in = ModuleType(name)

    def attribute(wanted: str) -> Any:
        if sys.modules.get(name) is stand_in:
            sys.modules.pop(name, None)
        return getattr(importlib.import_module(name), wanted)

    vars(stand_in)["__getattr__"] = attribute
    if sys.modules.setdefault(name, stand_in) is stand_in:
        package, _, last = name.rpartition(".")
        setattr(sys.modules[package], last, stand_in)


@contextmanager
def quick_exit() -> Iterator[None]:
    """After a SystemExit of 0 from within, the process ends without taking its modules apart one by one.

    That comes after threads have ended, and after every exit handler that was registered within.
    """

    def leave() -> None:
        with suppress(OSError, ValueError):  # The usual way out reports output that cannot be written.
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            os._exit(0)

    succeeded = False
    atexit.register(lambda: leave() if succeeded else None)
    try:
        yield
    except SystemExit as ended:
        succeeded = not ended.code
        raise
