"""Who wrote each TAF: an office's NTXX98 product (NWSI 10-1601 §6.2.2), or a table.

A forecaster's number must reach no receipt, so nothing here quotes its input.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

import polars as pl

from aftercast import geography
from aftercast.decoders import wmo
from aftercast.decoders.aerodrome.reports import STATION
from aftercast.decoders.days import nearest
from aftercast.decoders.document import Decoded, Document, FileDecoder
from aftercast.decoders.tabular import find_header, read_sheet
from aftercast.decoders.wmo import Product, ProductDecoder
from aftercast.errors import BadReportError

_RECORD = re.compile(
    rf"""F[TC][A-Z]{{2}}\d\d\ +{STATION}\ +\d{{10}}\ +\S{{3}}\ +   # FTUS43 KDMX 2504011100 ___
    (?P<initial>[A-Z])(?:[A-Z]{{0,4}}TAF)?(?P<rest>[A-Z0-9]{{3}})\ +   # KDSM, or KDMXTAFDSM
    (?P<sent>\d{{10}})Z\ +                                         # 2504011120Z
    (?P<day>\d\d)(?P<hour>\d\d)(?:/\d{{4}}|\d\d)\ +                # 0112/0212
    (?P<number>\d{{1,6}})=?""",
    re.VERBOSE | re.ASCII,
)
# Offices send tests of their lines under the same heading.
_IS_RECORD = re.compile(r"^ *F[TC][A-Z]{2}\d\d ", re.MULTILINE)
# With any other column it is a table of forecasts, which may name its forecasters too.
_HEADINGS = {"site", "issued", "office", "forecaster", "remarks", "notes", "note", "comments", "comment", ""}


def _decode_products(products: Sequence[Product], decoded: Decoded) -> None:
    for product in products:
        _decode_product(product, decoded)


def _decode_product(product: Product, decoded: Decoded) -> None:
    if not _IS_RECORD.search(product.text):
        decoded.skip(product.line, "test messages")
        return
    rows = []
    for line, text in enumerate(product.text.split("\n")[1:], product.line + 1):
        if text.strip() and text.strip() not in (product.awips_id, "NNNN"):
            with decoded.report(line):
                office = geography.office_id(product.centre)
                rows.append({**_record(text.strip()), "forecaster_office": office, "line": line})
    decoded.add("taf_forecasters", rows)


def _record(text: str) -> dict[str, object]:
    if found := _RECORD.fullmatch(text):
        with suppress(ValueError):
            sent = datetime.strptime(found["sent"], "%y%m%d%H%M").replace(tzinfo=UTC)
            return {
                "site": found["initial"] + found["rest"],
                "sent": sent,
                "valid_from": nearest(int(found["day"]), int(found["hour"]), 0, sent),
                "forecaster": str(int(found["number"])),
            }
    raise BadReportError("the line is not a record of a TAF and its forecaster")


def _is_table(document: Document) -> bool:
    header = find_header(document, ["site", "issued", "forecaster"])
    return header is not None and set(header.names) <= _HEADINGS


def _without_quotation(remark: str) -> str:
    """Any cell may hold the number, as when a row's cells have slipped."""
    return re.sub(" '.*'(?=[ .,]|$)", "", remark, flags=re.DOTALL)


def _decode_table(document: Document, decoded: Decoded) -> None:
    account = Decoded()
    sheet = read_sheet(document, account, ["site", "issued", "office", "forecaster"])
    sheet.require("site", "issued", "office", "forecaster")
    office = sheet.text("office", "[A-Z]{3,4}", "an office")
    rows = sheet.select(
        site=sheet.text("site", STATION, "an ICAO location indicator"),
        sent=sheet.time("issued"),
        forecaster_office=office.str.tail(3).replace(geography.OFFICE_ALIASES),
        forecaster=sheet.integer("forecaster", 0, 999_999).cast(pl.String),
    )
    for line, cause, _ in account.rejections:
        decoded.reject(line, _without_quotation(cause))
    for line, cause, _ in account.rejected_pieces:
        decoded.reject_piece(line, _without_quotation(cause))
    for reason, lines in account.skips.items():
        decoded.skip(lines, reason)
    decoded.table_rows = account.table_rows
    decoded.notes += map(_without_quotation, account.notes)
    decoded.add("taf_forecasters", rows)


DECODERS = (
    ProductDecoder(
        name="TAF forecasters",
        accepts=lambda product: product.designator == "NTXX98" or product.category == "VFT",
        decode=_decode_products,
        records=wmo.starting_with(_IS_RECORD),
    ),
    FileDecoder(name="TAF forecaster table", recognises=_is_table, decode=_decode_table, records="rows"),
)
