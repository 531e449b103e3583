"""Spreading work that NumPy or Polars would do on one core over all that Polars may use."""

from collections.abc import Callable, Iterable, Iterator, Sequence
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


def two_at_a_time(
    work: Callable[[Item], Made], items: Iterable[Item], is_worth_it: Callable[[Item], bool]
) -> Iterator[Made]:
    """What the work makes of each item, in order. An item that is worth it gets a thread of its own, while
    the next is fetched and worked on. So no more than two are held."""
    with ThreadPoolExecutor(1) as pool:
        begun = None
        for item in items:
            if begun is None and pl.thread_pool_size() > 1 and is_worth_it(item):
                begun = pool.submit(work, item)
                continue
            made = work(item)
            if begun is not None:
                yield begun.result()
                begun = None
            yield made
        if begun is not None:
            yield begun.result()
