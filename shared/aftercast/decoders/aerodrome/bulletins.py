"""Reports as text: WMO bulletins, plain lines, and lines after a time as Ogimet gives them."""

import re
from collections.abc import Sequence

import polars as pl

from aftercast import geography
from aftercast.decoders.aerodrome.lines import IS_TAF, STAMP, WORD, records, reports_in, without_scraps
from aftercast.decoders.aerodrome.metar import decode_metars, metar_heads
from aftercast.decoders.aerodrome.reports import (
    STATION,
    TIME,
    as_reports,
    in_their_months,
    refuse_undated,
    skipping,
)
from aftercast.decoders.aerodrome.taf import decode_tafs, taf_heads
from aftercast.decoders.document import Decoded, Document, FileDecoder, Options
from aftercast.decoders.wmo import Product, ProductDecoder

_RECOGNISED = re.compile(
    rf"(?:{STAMP}|^ *)(?:{WORD}\s+)*{STATION}\s+(?:{WORD} +)*(?:\d{{6}}Z\s|\d{{4}}/\d{{4}}\s)"
    rf"|^ *TAF\s+(?:{WORD}\s+)*{STATION} +\d{{6}}\s",
    re.MULTILINE | re.IGNORECASE,
)
_PLAIN = re.compile(rf"(?:\d{{12}} )?(?:{WORD} )*{STATION} \d{{6}}Z [ -`]+")
# A head of so many lines may end in the middle of one.
_MANY_LINES = 100
_FORMS = {"SA": "METAR", "SP": "SPECI", "FT": "TAF", "FC": "TAF"}

_TEXT = pl.col("text")


def decode_reports(rows: pl.DataFrame, options: Options, decoded: Decoded) -> None:
    """Decode reports of either form; `rows` has some of the columns of `reports.REPORT`."""
    reports = as_reports(rows)
    is_taf = reports.select(_TEXT.str.contains(IS_TAF) | pl.col("form").eq_missing("TAF")).to_series()
    forms = {}
    if not is_taf.all():
        forms[decode_metars] = metar_heads(reports.filter(~is_taf), decoded)
    if is_taf.any():
        forms[decode_tafs] = taf_heads(reports.filter(is_taf), decoded)
    if forms:
        for decode, dated in zip(forms, in_their_months(list(forms.values()), options, decoded), strict=True):
            decode(dated, options, decoded)


def _lines_of_bulletins(products: Sequence[Product]) -> pl.DataFrame:
    """The lines under each heading and its identifier, with the number of their `product`."""
    lines = []
    for number, product in enumerate(products):
        identifier = product.awips_id if re.fullmatch("(?:TAF|MTR)...", product.awips_id) else None
        lines += [
            (number, line, text)
            for line, text in enumerate(product.text.split("\n")[1:], product.line + 1)
            if text.strip().upper() != identifier
        ]
    return pl.DataFrame(
        lines, schema={"product": pl.Int32, "line": pl.Int32, "text": pl.String}, orient="row"
    )


def _decode_lines(document: Document, decoded: Decoded) -> None:
    lines = document.lines.with_columns(product=pl.lit(-1))
    reports = reports_in(lines, wrapped="=\n" in document.head)
    decode_reports(without_scraps(reports, decoded), document.options, decoded)


def _decode_bulletins(products: Sequence[Product], decoded: Decoded) -> None:
    options = products[0].options
    if not (options.as_of or options.received):
        refuse_undated(decoded)
    headings = []
    for number, product in enumerate(products):
        with decoded.report(product.line, product.heading):
            office = geography.office_id(product.centre)
            headings.append(
                (
                    number,
                    product.sent(),
                    _FORMS[product.designator[:2]],
                    product.indicator.startswith(("AA", "AMD")),
                    product.correction,
                    office if product.centre[0] in "KPTN" and office in geography.REGION_BY_OFFICE else None,
                )
            )
    said = pl.DataFrame(
        headings,
        schema={
            "product": pl.Int32, "sent": TIME, "bulletin_form": pl.String, "bulletin_amended": pl.Boolean,
            "bulletin_correction": pl.Int8, "office": pl.String,
        },
        orient="row",
    )  # fmt: skip
    found = reports_in(
        _lines_of_bulletins(products).join(said, on="product", how="semi", maintain_order="left"),
        wrapped=True,
    )
    found = without_scraps(
        skipping(found, _TEXT.str.contains("^ *NIL[ =]*$"), "NIL reports", decoded), decoded
    )
    reports = as_reports(found).drop("office").hstack(found.select("product"))
    reports = reports.join(said, on="product", maintain_order="left").with_columns(
        near="sent",
        resent=pl.when(pl.col("bulletin_correction") > 0).then("sent"),
        form=pl.coalesce("form", "bulletin_form"),
        amended=pl.col("amended").fill_null(False) | pl.col("bulletin_amended"),
        correction=pl.max_horizontal("correction", "bulletin_correction"),
    )
    decode_reports(reports, options, decoded)


def _is_bulletin(product: Product) -> bool:
    return product.designator[:2] in _FORMS


def _has_reports(document: Document) -> bool:
    """Whether one of the first lines that are not comments starts a report."""
    lines = [line for line in document.head[:8192].split("\n") if line.strip() and not line.startswith("#")]
    return _RECOGNISED.search("\n".join(lines[:20]) + "\n") is not None


def is_plainly_reports(document: Document) -> bool:
    """Whether every line of the head is a whole report, which leaves nothing for another format to claim."""
    lines = document.head.rstrip().split("\n")
    return all(map(_PLAIN.fullmatch, lines[:-1] if len(lines) > _MANY_LINES else lines))


TEXT = FileDecoder(
    name="METAR and TAF text",
    recognises=_has_reports,
    decode=_decode_lines,
    records=lambda file: records(file.lines.clone()),
    counts_meanwhile=True,
    last_resort=True,
)
DECODERS = (
    ProductDecoder(
        name="METAR and TAF bulletins",
        accepts=_is_bulletin,
        decode=_decode_bulletins,
        records=lambda products: records(_lines_of_bulletins(products)),
    ),
    TEXT,
)
