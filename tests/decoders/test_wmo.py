from datetime import UTC, datetime

import pytest

from aftercast.decoders import wmo
from aftercast.decoders.days import dated
from aftercast.decoders.document import Decoded, Options
from aftercast.errors import BadReportError
from tests.storms import warning


def test_framed_feed_is_split_with_each_product_s_line(desk):
    feed = "".join(f"\x01\n{number:03} \n{warning(etn=number)}\x03" for number in (1, 2, 3))
    receipt = desk.ingest(feed.replace("\n", "\r\r\n"))
    lines = [number for number, text in enumerate(feed.split("\n"), 1) if text.startswith("IAC153")]
    assert receipt.rejected == 0
    assert desk.table("warning_actions").select("etn", "line").rows() == list(
        zip((1, 2, 3), lines, strict=True)
    )


def test_frame_with_a_garbled_heading_is_rejected_alone(desk):
    good = warning()
    receipt = desk.ingest(f"\x01\n{good}\x03\x01\n{warning().replace('WUUS53', 'W#US53')}\x03")
    assert [(found.line, found.cause) for found in receipt.rejections] == [
        (good.count("\n") + 3, "text without a WMO heading")
    ]
    assert receipt.rows["warning_actions"] == 1


def test_heading_is_dated_by_a_local_date_line_in_the_year_before():
    text = "WUUS53 KDMX 010130 CCB\nSVRDMX\n\n730 PM CST Sat Dec 31 2016\n"
    (product,) = wmo.split_products(text, Options(), Decoded())
    assert (product.sent(), product.correction, product.awips_id) == (
        datetime(2017, 1, 1, 1, 30, tzinfo=UTC),
        2,
        "SVRDMX",
    )


@pytest.mark.parametrize(
    ("options", "month"),
    [
        (Options(as_of="2026-03"), 3),
        (Options(as_of="2026-04-02"), 3),
        (Options(received=datetime(2026, 8, 1, tzinfo=UTC)), 7),
    ],
)
def test_day_of_the_month_is_dated_by_the_options(options, month):
    assert dated(31, 23, 55, options) == datetime(2026, month, 31, 23, 55, tzinfo=UTC)


def test_month_is_never_guessed():
    with pytest.raises(BadReportError, match="--as-of"):
        dated(31, 23, 55, Options())
