"""Settings for a process that is Aftercast's own: the command's, or a function's."""

import atexit
import gc
import os


def tune_process() -> None:
    """Call it before NumPy is imported."""
    # Importing and decoding make millions of objects and few cycles, so collecting often is waste.
    gc.set_threshold(500_000)
    # So are the collections at exit. No file is left for them to close.
    atexit.register(gc.freeze)
    # The matrices here are small, and the threads that NumPy would start for them only get in Polars' way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
