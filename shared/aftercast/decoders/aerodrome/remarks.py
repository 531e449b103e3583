"""The remarks of a METAR, as Federal Meteorological Handbook 1 codes them."""

import numpy as np
import polars as pl

from aftercast.decoders.aerodrome.groups import Groups, gathered
from aftercast.decoders.aerodrome.texts import found_in

_TENTHS = "[01][0-9]{3}"  # 1056 is -5.6
_AMOUNT = "(?:[0-9]{4}|////)"  # hundredths of an inch
_GROUP = pl.col("group")


def _degrees(start: int) -> pl.Expr:
    figures = pl.col(f"at_{start}")
    # Polars divides a column by way of the reciprocal, which gives -5.6000000000000005.
    return (pl.when(figures >= 1000).then(1000 - figures).otherwise(figures) / 10).round(1)


# The ways in which a remark can be read.
_READINGS = {
    "first_c": _degrees(1),
    "second_c": _degrees(5),
    "inches": (pl.col("at_1") / 100).round(2),
    "slashes": _GROUP.str.ends_with("/"),
    "depth": pl.col("at_2").cast(pl.Int16),
    "type": pl.when(_GROUP.str.ends_with("1"))
    .then(pl.lit("AO1"))
    .when(_GROUP.is_not_null())
    .then(pl.lit("AO2")),
}
# By what it starts with, the shape of the rest of each remark, and its values. Of two alike, the last stands.
_REMARKS = {
    "T": (
        f"{_TENTHS}(?:{_TENTHS}|////)?",
        {"exact_temperature_c": "first_c", "exact_dew_point_c": "second_c"},
    ),
    "1": (_TENTHS, {"max_6h_c": "first_c"}),
    "2": (_TENTHS, {"min_6h_c": "first_c"}),
    "4/": ("[0-9]{3}", {"snow_depth_in": "depth"}),
    "4": (_TENTHS * 2, {"max_24h_c": "first_c", "min_24h_c": "second_c"}),
    "P": (_AMOUNT, {"precip_1h_in": "inches"}),
    "6": (_AMOUNT, {"precip_6h_in": "inches"}),
    "7": (_AMOUNT, {"precip_24h_in": "inches"}),
    "A": ("[O0][12]", {"station_type": "type"}),
}
_ANY_REMARK = f"^(?:{'|'.join(start + rest for start, (rest, _) in _REMARKS.items())})$"
# Elsewhere, five figures in the remarks mean other things, unless the station is of the American kind.
_AMERICAN = r"^(?:K|P|TJ|TI|NSTU|C|MM)"


def read_remarks(sites: pl.Series, remarks: pl.Series) -> pl.DataFrame:
    foreign = (~sites.str.contains(_AMERICAN) & remarks.is_not_null()).arg_true()
    unknown = foreign.filter(~remarks[foreign].str.contains("A[O0][12]"))
    groups = Groups(remarks.clone().scatter(unknown, None))
    readings = _readings(groups.distinct)
    kind = readings["kind"].to_numpy().take(groups.code)
    found = found_in(remarks, "NO", tsno=r"(?-u)\bTSNO\b", pwino="PWINO", pno=r"(?-u)\bPNO\b")
    slashes, is_unknown = readings["slashes"].fill_null(False).to_numpy(), np.zeros(len(remarks), np.bool_)
    for number, (_, values) in enumerate(_REMARKS.values()):
        codes = groups.last(np.flatnonzero(kind == number))
        found += gathered((readings[way].alias(name) for name, way in values.items()), codes)
        if "inches" in values.values():
            is_unknown |= slashes.take(codes)
    return pl.DataFrame([*found, pl.Series("precip_unknown", is_unknown)])


def _readings(distinct: pl.Series) -> pl.DataFrame:
    """Each distinct group's kind, as a place in `_REMARKS`, and what it says if it is of that kind."""
    starts = (
        pl.when(_GROUP.str.starts_with(start)).then(pl.lit(at, pl.UInt8)) for at, start in enumerate(_REMARKS)
    )
    kind = pl.when(_GROUP.str.contains(_ANY_REMARK)).then(pl.coalesce(starts)).otherwise(len(_REMARKS))
    figures = {f"at_{at}": _GROUP.str.slice(at, 4).cast(pl.Int32, strict=False) for at in (1, 2, 5)}
    return pl.DataFrame({"group": distinct}).with_columns(**figures).select(kind=kind, **_READINGS)
