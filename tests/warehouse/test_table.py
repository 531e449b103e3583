"""Dividing a table's rows among its objects."""

from datetime import UTC, datetime

import polars as pl
import pytest

from aftercast.warehouse.tables.metar import METARS

NOON = datetime(2025, 4, 2, 12, tzinfo=UTC)


def many_with(time):
    return METARS.conform(pl.DataFrame({"time": [NOON] * 6000 + [time] + [NOON] * 6000}))


@pytest.mark.parametrize("day", [1, 2, 3])
def test_one_row_among_many_goes_to_its_own_day(day):
    rows = many_with(NOON.replace(day=day))
    expected = {"2025-04-02": 12_001} if day == 2 else {"2025-04-02": 12_000, f"2025-04-0{day}": 1}
    assert {partition[0][1]: part.height for partition, part in METARS.split(rows)} == expected
    assert sorted(METARS.object_keys(rows)) == [
        f"facts/metars/period={name}/part.parquet" for name in sorted(expected)
    ]


def test_one_row_among_many_without_a_time_is_refused():
    with pytest.raises(ValueError, match="no value for its partition"):
        METARS.object_keys(many_with(None))
