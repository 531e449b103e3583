"""Spreading work that NumPy or Polars would do on one core over all that Polars may use."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

Item = TypeVar("Item")
Made = TypeVar("Made")


def on_every_core(work: Callable[[Item], Made], items: Sequence[Item]) -> list[Made]:
    """What the work makes of each item, in order. It gains only where the work leaves the interpreter."""
    threads = min(pl.thread_pool_size(), len(items))
    if threads < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
