"""Finding the reports in lines of text, where one may run over several lines or share a line."""

import numpy as np
import polars as pl

from aftercast.decoders.aerodrome.reports import STATION, TIME
from aftercast.decoders.aerodrome.texts import mended, untidy
from aftercast.decoders.document import Decoded, Lines

WORD = "(?:METAR|SPECI|TAF|AMD|COR|RTD)"
STAMP = (
    r"^ *(?:[0-9]{12}(?: +|$)"  # 202512010500
    r"|[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2})?Z?(?: +|$)"  # 2025/12/01 05:00
    rf"|{STATION},[0-9]{{4}}(?:,[0-9]{{2}}){{4}},)"  # VEPT,2025,12,01,05,00,
)
_START = (
    rf"^ *(?:{WORD} +)+{STATION}(?: |$)"  # TAF AMD KDSM
    rf"|^ *{STATION} +(?:{WORD} +)*(?:[0-9]{{6}}Z|NIL)"  # KDSM 011120Z
    rf"|^{STATION} +(?:TAF +)?(?:[0-9]{{6}}|[0-9]{{4}}/[0-9]{{4}}) "  # EGDG 011206
)
# A line that names the form of the reports below it.
_LABEL = rf"^ *{WORD}(?: +{WORD})*(?: +[0-9]{{6}}Z?)? *$"
_NOTHING = r"^[\s\x00-\x1f=*-]*$|^ *#|^ *(?:NNNN|ZCZC.*) *$"
_GOES_ON = "^(?: |TEMPO|BECMG|PROB|INTER|FM[0-9]|RMK|T[XN]M?[0-9]|AMD )"
IS_TAF = (
    rf"^(?:(?:AMD|COR) )*(?:TAF |{STATION} (?:TAF |AMD |(?:COR )?(?:[0-9]{{6}}Z? (?:COR |AMD )?)?"
    r"[0-9]{4}/[0-9]{4}|[0-9]{6}Z [0-9]{6} ))"
)
# A report that starts in the middle of a line is told from a remark (NEXT 081400Z) by what follows its time.
_INSIDE = (
    rf"(?:{WORD} +)*{STATION} +[0-9]{{6}}Z +"
    "(?:AUTO|COR|NIL|[0-9]{4}/[0-9]{4}|(?:[0-9]{3}|VRB|///)[0-9G/]{2,7}(?:KT|MPS))"
)
# All that the books count as a report: a station's name, and then a time of any kind or NIL.
_RECORD = (
    rf"(?-u)(?:^|=|[0-9]{{12}} |:[0-9]{{2}}Z? |,)\s*"
    rf"(?:(?:{WORD}\s+)+{STATION}(?:\s|$)|{STATION}\s+(?:{WORD}\s+)*(?:[0-9]{{6}}Z|NIL))"
    rf"|^{STATION} +(?:TAF +)?(?:[0-9]{{6}}|[0-9]{{4}}/[0-9]{{4}}) |{_INSIDE}"
)

# Nearly every line is one whole report, tidy, with no second time and no = but at its end.
PLAIN = rf"^(?:{WORD} )*{STATION} [0-9]{{6}}Z(?: (?:[!-<>-`]*[!-<>-Y]|[-+A-Z]*Z))+=?$"

_TEXT = pl.col("text")


def _are_crowded(texts: pl.Series) -> pl.Series:
    """A line may hold more than one report if it has an = before its end, or two times."""
    after_time = texts.str.slice(len("METAR COR KDSM 011154Z "))
    return texts.str.contains("(?s)=.") | after_time.str.contains("[0-9]{6}Z ")


def _in_capitals(texts: pl.Series) -> pl.Series:
    return texts.str.to_uppercase().str.replace_all(r"[\t\x1e\x{a0}]", " ")


def _a_report_a_line(text: pl.Series) -> pl.Series:
    return (
        text.str.replace_all(
            rf"([0-9/]|[0-9]CB|KT|CAVOK|NOSIG) ?((?:TAF|METAR|SPECI) {STATION} [0-9]{{6}}Z)", "$1=$2"
        )
        .str.replace_all(rf"((?:[0-9/$]|CB|TCU|KT|CAVOK|NOSIG|SKC|CLR|NSC|NSW)) +({_INSIDE})", "$1=$2")
        .str.replace_all("= *([^ =])", "=\n$1")
    )


def without_scraps(reports: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    """Text that shares a line with a report, and is none, is rejected without that report."""
    if np.diff(reports["line"].to_numpy()).all():
        return reports
    is_scrap = pl.col("line").is_duplicated() & ~_TEXT.str.contains(_START)
    for line, text in reports.filter(is_scrap).select("line", "text").iter_rows():
        decoded.reject_piece(line, "it does not start with a station and a time", text.strip())
    return reports.filter(~is_scrap)


def records(lines: pl.DataFrame) -> Lines:
    """The line of each report, found without joining or splitting any."""
    counts, odd = np.ones(lines.height, np.int64), np.flatnonzero(~lines["plain"].to_numpy())
    texts = lines["text"][odd]
    is_usual = texts.str.contains(f"^(?:{WORD} )*{STATION} [0-9]{{6}}Z ") & ~_are_crowded(texts)
    texts = _in_capitals(texts.filter(~is_usual))
    counts[odd[~is_usual.to_numpy()]] = texts.str.count_matches(_RECORD) * ~texts.str.contains("^ *#")
    return np.repeat(lines["line"].to_numpy(), counts)


def _examined(lines: pl.DataFrame) -> pl.DataFrame:
    """The lines that say something, in capitals, apart from any `stamp`, and with at most one report each."""
    needy = untidy(lines["text"])
    lines = lines.with_columns(mended(lines["text"], needy, _in_capitals), untidy=needy)
    lines = lines.filter(~_TEXT.str.contains(_NOTHING)).with_columns(stamp=_TEXT.str.extract(STAMP, 0))
    if lines["stamp"].count():
        lines = lines.with_columns(_TEXT.str.slice(pl.col("stamp").str.len_bytes().fill_null(0)))
    crowded = _are_crowded(lines["text"])
    lines = lines.with_columns(mended(lines["text"], crowded, _a_report_a_line))
    if lines["text"].filter(crowded).str.contains("\n", literal=True).any():
        lines = lines.with_columns(_TEXT.str.split("\n")).explode("text")
    return lines.with_columns(
        label=_TEXT.str.contains(_LABEL) | (_TEXT == ""),
        opens=_TEXT.str.contains(_START),
        closes=_TEXT.str.contains("=", literal=True),
    )


def _each_examined(lines: pl.DataFrame) -> pl.DataFrame:
    """As `_examined`, which only the few lines that are not plain have to go through."""
    is_plain, lines = lines["plain"], lines.drop("plain").rechunk()
    order, odd = is_plain.arg_true().to_numpy(), (~is_plain).arg_true()
    others = lines[odd].with_columns(place=odd).filter(_TEXT != "")
    as_plain = {
        "untidy": pl.lit(False),
        "stamp": pl.lit(None, pl.String),
        "label": pl.lit(False),
        "opens": pl.lit(True),
        "closes": _TEXT.str.ends_with("="),
    }
    if others.is_empty():
        return lines[order].with_columns(**as_plain)
    others = _examined(others)
    places = others.drop_in_place("place").to_numpy()
    after = order.searchsorted(places)
    lines = lines[np.insert(order, after, places)].with_columns(**as_plain)
    rows = pl.Series(after + np.arange(len(after)))
    return lines.with_columns(lines[column.name].scatter(rows, column) for column in others)


def reports_in(lines: pl.DataFrame, *, wrapped: bool) -> pl.DataFrame:
    """Lines with `line`, `text`, `product` and whether they are `plain`, joined into reports.

    Where reports are not known to be `wrapped`, a line that cannot continue a TAF stands alone, so that it
    is rejected and not taken for part of the report above.
    """
    lines = _each_examined(lines)
    label, product = pl.col("label"), pl.col("product")
    starts = (
        pl.col("opens") | pl.col("stamp").is_not_null() | label | (label | pl.col("closes")).shift()
    ) | product.ne_missing(product.shift())
    if not wrapped and not lines["opens"].all():
        in_taf = pl.when("opens").then(_TEXT.str.strip_chars().str.contains(IS_TAF)).forward_fill()
        starts |= ~_TEXT.str.contains(_GOES_ON) & ~(in_taf & _TEXT.str.contains("[0-9]|CAVOK"))
    lines = lines.with_columns(starts=starts.fill_null(True))
    if not lines["starts"].all():
        lines = (
            lines.group_by(pl.col("starts").cum_sum().alias("report"), maintain_order=True)
            .agg(pl.exclude("text", "starts").first(), "text")
            .with_columns(_TEXT.list.join(" "), untidy=pl.col("untidy") | (_TEXT.list.len() > 1))
        )
    return _labelled(lines)


def _labelled(lines: pl.DataFrame) -> pl.DataFrame:
    """The reports with what the lines above them say: TAF AMD, or a time. A bulletin's label is for all."""
    label, stamp = pl.col("label"), pl.col("stamp")
    if lines["label"].any():
        named = pl.when(label & (_TEXT != "")).then(_TEXT)
        in_bulletin = pl.col("product") >= 0
        lines = lines.with_columns(
            stamp=pl.coalesce(stamp, pl.when(label).then(stamp).forward_fill(limit=1).shift()),
            above=pl.when(in_bulletin).then(named.forward_fill().over("product")).otherwise(named.shift()),
        ).filter(~label)
        above = pl.col("above")
        lines = lines.with_columns(
            form=above.str.extract("METAR|SPECI|TAF", 0),
            amended=above.str.contains("AMD") & ~_TEXT.str.contains("^ *TAF "),
            correction=(above.str.contains("COR") & ~_TEXT.str.contains("^ *(?:TAF|METAR) ")).cast(pl.Int8),
        )
    if not lines["stamp"].count():
        return lines
    figures = stamp.str.replace(f"^ *{STATION},", "").str.replace_all("[^0-9]", "").str.head(8)
    return lines.with_columns(near=figures.str.to_date("%Y%m%d", strict=False).cast(TIME))
