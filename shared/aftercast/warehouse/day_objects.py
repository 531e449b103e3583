"""Which objects hold a partition of pairs or totals.

An object holds some of a month's days. Most are a partition's `part.parquet`. The others lie in the month's
folder, and their name has a bit for each day, lowest first: `days-7fffffff.parquet` holds 31 days. They are
either the daily totals of a closed month rolled up, or a span of days of a monthly partition.

While objects are being replaced, two may claim one day. `serving` then chooses one, so no row is read twice.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from aftercast.warehouse.table import PERIOD, Partition, Table, period_days

ALL_DAYS = 2**31 - 1

_SOME_DAYS = re.compile(r"(.*/)days-([0-9a-f]{8})\.parquet")


class DayObject(NamedTuple):
    key: str
    # `2017-01`; for a table whose partitions are years, `2017`.
    month: str
    # The levels after the period.
    rest: Partition
    days: int


def is_daily(table: Table) -> bool:
    return table.period is not None and table.period[1] == "day"


def can_roll_up(table: Table) -> bool:
    return table.layer == "totals" and is_daily(table)


def mask_of(first: date, last: date) -> int:
    """The days from `first` to `last` of one month."""
    return (1 << last.day) - (1 << (first.day - 1))


def days_in(mask: int) -> list[int]:
    return [day for day in range(1, 32) if mask >> (day - 1) & 1]


def period_mask(period: str) -> int:
    """The days of a day or a span of days. A month or a year has them all."""
    return mask_of(*period_days(period)) if len(period) > len("2017-01") else ALL_DAYS


def key_of(table: Table, month: str, rest: Partition, days: int) -> str:
    if is_daily(table) and days.bit_count() == 1:
        return table.object_key(((PERIOD, f"{month}-{days.bit_length():02}"), *rest))
    if not is_daily(table) and days == ALL_DAYS:
        return table.object_key(((PERIOD, month), *rest))
    return f"{table.folder_of(((PERIOD, month), *rest))}days-{days:08x}.parquet"


@lru_cache(maxsize=16_384)
def parse(table: Table, key: str) -> DayObject | None:
    """None for a file that is no part of the table."""
    some = _SOME_DAYS.fullmatch(key)
    partition = table.partition_of(f"{some[1]}part.parquet" if some else key)
    if not partition:
        return None
    period = partition[0][1]
    try:
        return DayObject(key, period[:7], partition[1:], int(some[2], 16) if some else period_mask(period))
    except ValueError:
        return None


def parse_all(table: Table, keys: Iterable[str]) -> list[DayObject]:
    return [found for key in keys if key.startswith(table.folder) and (found := parse(table, key))]


def serving(table: Table, objects: Iterable[DayObject]) -> dict[Partition, list[DayObject]]:
    """The objects to read for each partition, in order.

    A day's own object wins over a roll-up. Spans are only ever cut or joined whole, so the widest wins.
    """
    found: defaultdict[Partition, list[DayObject]] = defaultdict(list)
    if is_daily(table):
        for each in sorted(objects, key=lambda each: (-each.days.bit_count(), each.key)):
            days = days_in(each.days) if each.days.bit_count() > 1 else [each.days.bit_length()]
            for day in days:
                found[(PERIOD, f"{each.month}-{day:02}"), *each.rest] = [each]
    else:
        for each in sorted(objects, key=lambda each: -each.days.bit_count()):
            chosen = found[(PERIOD, each.month), *each.rest]
            if not any(each.days & other.days for other in chosen):
                chosen.append(each)
    return {
        partition: sorted(found[partition], key=lambda each: each.days)
        for partition in sorted(found, key=table.folder_of)
    }


def version_of(objects: list[DayObject], etags: Mapping[str, str]) -> str:
    """What stands for a partition's ETag. It also says which objects to read: see `sources`."""
    if objects[0].key.endswith("/part.parquet"):
        return etags[objects[0].key]
    return "|".join(f"{each.key.rpartition('/')[2]} {etags[each.key]}" for each in objects)


def sources(table: Table, partition: Partition, version: str) -> Iterator[tuple[str, str]]:
    """The key and ETag of each object that a partition's version names."""
    if not version.startswith("days-"):
        yield table.object_key(partition), version
        return
    folder = table.folder_of(((PERIOD, partition[0][1][:7]), *partition[1:]))
    for each in version.split("|"):
        name, etag = each.split(" ", 1)
        yield folder + name, etag


def day_of(table: Table, roll_up: pl.DataFrame, partition: Partition) -> pl.DataFrame:
    """A partition's rows, without a copy. A roll-up is in order of day."""
    assert table.period
    days, day = roll_up[table.period[0]], period_days(partition[0][1])[0]
    first, after = (days.search_sorted(day, side) for side in ("left", "right"))
    return roll_up.slice(first, after - first)


def month_bounds(first: str | None, last: str | None) -> tuple[str | None, str | None]:
    """The bounds of a listing that finds both a month's own folder and those of its days."""
    return first and f"{PERIOD}={first[:7]}", last and f"{PERIOD}={last[:7]}-31"
