"""SPC's own notices of a watch: the parallelogram in SAW, and the public text in SEL."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from aftercast.decoders import wmo
from aftercast.decoders.days import nearest
from aftercast.decoders.document import Decoded
from aftercast.decoders.warnings import ugc
from aftercast.decoders.wmo import Product, ProductDecoder
from aftercast.errors import BadReportError

_SAW = re.compile(
    r"""^\ *WW\ +(?P<number>[0-9]{1,4})\ +(?P<test>TEST\ +)?(?P<kind>TORNADO|SEVERE\ TSTM)  # WW 153 TORNADO
    (?:\ +CANCELL?ED|[A-Z\s]*?(?P<begins>[0-9]{6})Z\s*-\s*(?P<ends>[0-9]{6})Z)  # OK TX 210915Z - 211700Z
    """,
    re.MULTILINE | re.VERBOSE,
)
_CORNERS = re.compile(r"LAT\.\.\.LON((?:\s+[0-9]{8}\b)+)")  # LAT...LON 36990273 36069666
_REPLACES = re.compile(r"REPLACES +WW([^\n]*)")  # REPLACES WW 152..OK TX
_SEL_WATCH = r"(?P<kind>TORNADO|SEVERE THUNDERSTORM) WATCH NUMBER (?P<number>[0-9]{1,4})\b"
_SEL_NEW, _SEL_CANCELLED = re.compile(_SEL_WATCH), re.compile(rf"HAS CANCELL?ED {_SEL_WATCH}")
_TEST_WORDING = re.compile(r"\bTEST\.\.\.|\.\.\.TEST\b")
_TEST_NUMBERS_FROM = 9000
# A corner has no hundreds digit, and no watch lies east of 40 W.
_LEAST_LONGITUDE = 40
_LONGEST = timedelta(hours=24)


def _decode(products: Sequence[Product], decoded: Decoded) -> None:
    # SAW has no date line. In a feed, the SEL next to it has.
    dated = [(product.line, product.date_line) for product in products if product.date_line]
    for product in products:
        if product.category == "WWP":
            decoded.skip(product.line, "watch probabilities, which are not verified")
            continue
        with decoded.report(product.line, product.heading):
            near = min(dated, key=lambda found: abs(found[0] - product.line), default=(0, None))[1]
            sent = product.sent(near=None if product.options.as_of else near)
            text = product.text.upper()
            row = _saw(text, sent) if product.category == "SAW" else _sel(text, sent)
            if row is None or row["number"] >= _TEST_NUMBERS_FROM:
                decoded.skip(product.line, "test watch")
                continue
            if row["action"] == "NEW" and not timedelta(0) < row["ends"] - row["begins"] <= _LONGEST:
                raise BadReportError("the watch does not end within a day after it begins")
            origin = {"product": product.category, "correction": product.correction, "line": product.line}
            decoded.add("watch_notices", [row | origin | {"sent": sent}])


def _identity(found: re.Match[str], action: str) -> dict[str, Any]:
    phenomenon = "TO" if found["kind"] == "TORNADO" else "SV"
    return {"number": int(found["number"]), "phenomenon": phenomenon, "action": action}


def _saw(text: str, sent: datetime) -> dict[str, Any] | None:
    found = _SAW.search(text)
    if found is None:
        raise BadReportError("it has no line like WW 153 TORNADO OK TX 210915Z - 211700Z")
    if found["test"]:
        return None
    if found["begins"] is None:
        return _identity(found, "CAN")
    row = _identity(found, "NEW")
    for name in ("begins", "ends"):
        row[name] = nearest(int(found[name][:2]), int(found[name][2:4]), int(found[name][4:]), sent)
    if replaced := _REPLACES.search(text):
        row["replaces"] = [int(number) for number in re.findall(r"\b[0-9]{1,4}\b", replaced[1])]
    if block := _CORNERS.search(text):
        corners = block[1].split()
        if len(corners) < 3:
            raise BadReportError("LAT...LON does not have three or more corners")
        west = [int(corner[4:]) for corner in corners]
        row["lats"] = [int(corner[:4]) / 100 for corner in corners]
        row["lons"] = [-(lon + 10_000 * (lon < 100 * _LEAST_LONGITUDE)) / 100 for lon in west]
    return row


def _sel(text: str, sent: datetime) -> dict[str, Any] | None:
    words = " ".join(text.split())
    if _TEST_WORDING.search(words):
        return None
    if found := _SEL_CANCELLED.search(words):
        return _identity(found, "CAN")
    found, segment = _SEL_NEW.search(words), next(ugc.segments(text), None)
    if found is None or segment is None:
        raise BadReportError("it has no watch number, or no UGC line")
    # The product is purged when the watch ends.
    return _identity(found, "NEW") | {"begins": sent, "ends": nearest(*ugc.areas(segment).purge, sent)}


DECODER = ProductDecoder(
    name="SPC watches",
    accepts=lambda product: product.category in ("SAW", "SEL", "WWP"),
    decode=_decode,
    records=wmo.whole_products,
)
