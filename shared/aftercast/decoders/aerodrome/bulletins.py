"""METARs and TAFs in WMO bulletins."""

import re
from collections.abc import Sequence

import polars as pl

from aftercast import geography
from aftercast.decoders.aerodrome.forms import decode_reports
from aftercast.decoders.aerodrome.lines import PLAIN, records, reports_in, without_scraps
from aftercast.decoders.aerodrome.reports import (
    TIME,
    as_reports,
    refuse_undated,
    skipping,
)
from aftercast.decoders.document import Decoded
from aftercast.decoders.wmo import Product, ProductDecoder

_FORMS = {"SA": "METAR", "SP": "SPECI", "FT": "TAF", "FC": "TAF"}

_TEXT = pl.col("text")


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
    ).with_columns(plain=_TEXT.str.contains(PLAIN))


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


DECODERS = (
    ProductDecoder(
        name="METAR and TAF bulletins",
        accepts=_is_bulletin,
        decode=_decode_bulletins,
        records=lambda products: records(_lines_of_bulletins(products)),
    ),
)
