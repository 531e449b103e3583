"""Telling METARs from TAFs, and handing each to its decoder."""

import polars as pl

from aftercast.decoders.aerodrome.lines import IS_TAF
from aftercast.decoders.aerodrome.metar import decode_metars, metar_heads
from aftercast.decoders.aerodrome.reports import (
    as_reports,
    in_their_months,
)
from aftercast.decoders.aerodrome.taf import decode_tafs, taf_heads
from aftercast.decoders.document import Decoded, Options


def decode_reports(rows: pl.DataFrame, options: Options, decoded: Decoded) -> None:
    """Decode reports of either form; `rows` has some of the columns of `reports.REPORT`."""
    reports = as_reports(rows)
    is_taf = reports.select(
        pl.col("text").str.contains(IS_TAF) | pl.col("form").eq_missing("TAF")
    ).to_series()
    forms = {}
    if not is_taf.all():
        forms[decode_metars] = metar_heads(reports.filter(~is_taf), decoded)
    if is_taf.any():
        forms[decode_tafs] = taf_heads(reports.filter(is_taf), decoded)
    if forms:
        for decode, dated in zip(forms, in_their_months(list(forms.values()), options, decoded), strict=True):
            decode(dated, options, decoded)
