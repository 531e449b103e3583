"""TAF (WMO FM 51), in today's grammar and in that used until November 2008, which gave hours without days."""

import zlib

import polars as pl

from aftercast.decoders.aerodrome.checks import IMPOSSIBLE_WIND, WIND
from aftercast.decoders.aerodrome.conditions import read_conditions
from aftercast.decoders.aerodrome.reports import (
    STATION,
    clock_minutes,
    digits,
    note_unread,
    skipping,
    with_midnight,
    without,
)
from aftercast.decoders.aerodrome.texts import in_threads, mended
from aftercast.decoders.document import Decoded, Options

_PERIOD = "[0-9]{4}/[0-9]{4}"  # 0112/0218
_FLAGS = "(?:(?:TAF|AMD|COR|RTD|CC[A-Z]|AA[A-Z]) )*"
_HEAD = (
    rf"^{_FLAGS}(?<site>{STATION}) {_FLAGS}"  # TAF AMD KDSM
    rf"(?:(?<issue>[0-9]{{6}})Z? {_FLAGS})?"  # 011120Z
    rf"(?<validity>{_PERIOD}|[0-9]{{6}})(?: |$)"  # 0112/0218, once 011212
)
_KEYWORD = "TEMPO|INTER|BECMG|PROB[0-9]{2}|FM[0-9]{4}"
# Plain language, which runs to the next change group.
_ASIDE = (
    " (?:AMD|COR|RTD|TS OMTNS|LAST|NIL AMD|NO AMDS?|NXT|NEXT|AFT|WND|AUTOMATED|LIMITED|CHECK TEXT|FOR "
    "MIL|BY|F[NS][0-9]{5}(?-u:\\b)|[0-9]{4}FT WIND|T(?: M?[0-9]{2})+ Q)"
    f"(?: .*?)??( (?:{_KEYWORD})|$)"
)
# A keyword that is lost or mistyped still starts a group, so that its values stay out of the one before.
_MISSPELT = "TE[A-Z]{2,3}|[A-Z]{1,2}MPO|BE[A-Z]{2,4}|[A-Z]{1,2}CMG"
_MISTYPED = (
    f"{_PERIOD}"
    "|[A-Z]{0,3}[0-9]{6}Z? (?:[0-9]{3}|VRB)[0-9G]{2,6}(?:KT|MPS)"  # FN011800 20010KT
    f"|(?:{_MISSPELT}) [0-9]{{4}} "  # TENPO 1416
)
_CHANGE = f" ((?:PROB[0-9]{{2}}(?: TEMPO| INTER)?|TEMPO|INTER|BECMG)(?: {_PERIOD})?|FM ?[0-9]+|{_MISTYPED})"
_GROUP = (
    f"^(?:PROB(?<probability>[0-9]{{2}}) ?)?(?:(?<keyword>TEMPO|INTER|BECMG|FM)|{_MISSPELT})? ?"
    f"(?<when>{_PERIOD}|[0-9]{{4,6}}Z?(?: |$))?"
)
# Two visibilities stand where a visibility belongs, or have figures that no day and hour has.
_METRES = "(?:9999|[0-9]{2}[05]0)"
_TWO_VISIBILITIES = (
    f"((?:KT|MPS|KMH|[0-9]V[0-9]{{3}}|{_PERIOD}) {_METRES})/({_METRES})"  # 27010KT 0800/1200
    f"|( (?:9999|[4-9][0-9][05]0))/({_METRES})"  # 9999/8000
)
_TEMPERATURE = r"(?-u:\b)T[XN]M?[0-9]{2}/(?:[0-9]{4}Z?|[0-9]{2}Z)(?-u:\b)"  # TNM03/0506Z
_CANCELS = "^(?:(?:TAF|FCST) )?(?:CNL|CNCL|CNCLD|CNLD|CANCELL?ED)(?: |$)"
_CANCELS_WITHOUT_VALIDITY = rf"^{_FLAGS}{STATION} {_FLAGS}[0-9]{{6}}Z {_CANCELS[1:]}"
_LONGEST_HOURS = 36
_DAY_MINUTES = 24 * 60

_c = pl.col


def taf_heads(reports: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    """The TAFs that have something to store, with their `site`, `day` and `minutes` after midnight."""
    text = _c("text")
    rows = skipping(reports, text.str.contains(f"{STATION}(?: [0-9/Z]+| TAF)* NIL$"), "NIL reports", decoded)
    # Such a cancellation is read as if it were valid from the hour of its issue, and stored without an end.
    open_ended = rows["text"].str.contains(_CANCELS_WITHOUT_VALIDITY)
    rows = rows.with_columns(mended(rows["text"], open_ended, _valid_from_issue), open_ended=open_ended)
    rows = rows.with_columns(head=text.str.extract(_HEAD, 0))
    rows = rows.with_columns(_c("head").str.extract_groups(_HEAD).struct.unnest())
    is_unnamed = _c("site").fill_null("AUTO") == "AUTO"
    return without(rows, is_unnamed, "it does not start with a station and a validity", decoded).with_columns(
        day=pl.coalesce(digits("issue", 0), digits("validity", 0)),
        minutes=pl.coalesce(digits("issue", 2) * 60 + digits("issue", 4), digits("validity", 2) * 60),
    )


def _valid_from_issue(texts: pl.Series) -> pl.Series:
    return texts.str.replace("([0-9]{2})([0-9]{2})[0-9]{2}Z", "${0} ${1}${2}${2}")


def decode_tafs(rows: pl.DataFrame, options: Options, decoded: Decoded) -> None:
    """Store the rows of `taf_heads`."""
    text = _c("text")
    rows = _dated(rows, options, decoded).with_columns(body=text.str.slice(_c("head").str.len_bytes()))
    rows = without(rows, _c("body") == "", "it ends after its validity", decoded)
    cancels = _c("body").str.contains(_CANCELS)
    cancellations = rows.filter(cancels).select(
        "line",
        "site",
        "valid_from",
        valid_to=pl.when(~_c("open_ended")).then("valid_to"),
        cancelled=pl.coalesce("issued", "valid_from"),
    )
    if (rows := rows.filter(~cancels)).height:
        groups = _groups(_identified(rows, decoded))
        note_unread(groups, "TAF", decoded)
        decoded.add("taf_groups", groups)
    decoded.add("taf_cancellations", cancellations)


def _later(start: pl.Expr, minutes: pl.Expr) -> pl.Expr:
    return start + pl.duration(minutes=minutes)


def _on_day(column: str, place: int, *, with_minutes: bool = False) -> pl.Expr:
    """The time ddhh or ddhhmm, from the day before `midnight` to three days after it."""
    day, midnight = digits(column, place), _c("midnight")
    ahead = pl.coalesce(pl.when(_c(f"day{step:+}") == day).then(step) for step in range(-1, 4))
    minutes = clock_minutes(digits(column, place + 2), digits(column, place + 4) if with_minutes else 0)
    return _later(midnight, ahead * _DAY_MINUTES + minutes)


def _next(start: pl.Expr, minutes: pl.Expr, *, strictly: bool) -> pl.Expr:
    """The first time from `start` on at which the clock shows these minutes after midnight."""
    wait = minutes - start.dt.hour().cast(pl.Int32) * 60 - int(strictly)
    return _later(start, wait % _DAY_MINUTES + int(strictly))


def _dated(rows: pl.DataFrame, options: Options, decoded: Decoded) -> pl.DataFrame:
    rows = rows.with_columns(old=_c("validity").str.len_bytes() == 6)
    rows = with_midnight(rows, options, decoded).with_columns(
        (_c("midnight") + pl.duration(days=step)).dt.day().alias(f"day{step:+}") for step in range(-1, 4)
    )
    start, end, issued = _c("valid_from"), _c("valid_to"), _c("issued")
    rows = rows.with_columns(
        issued=_on_day("issue", 0, with_minutes=True), valid_from=_on_day("validity", 0)
    ).with_columns(
        valid_to=pl.when("old")
        .then(_next(start, clock_minutes(digits("validity", 4)), strictly=True))
        .otherwise(_on_day("validity", 5))
    )
    undated = _c("midnight").is_null() | (_c("issue").is_not_null() & issued.is_null())
    rows = without(rows, undated, "its day and time do not exist in the month", decoded)
    sound = (end - start).dt.total_hours().is_between(1, _LONGEST_HOURS) & (
        issued.is_null() | ((issued < end) & (start - issued <= pl.duration(days=1)))
    )
    cause = f"its validity is not a period of up to {_LONGEST_HOURS} hours that fits its time of issue"
    return without(rows, ~sound, cause, decoded)


def _identified(rows: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    """The TAFs with their flags. Of a text that the file repeats, the first copy."""
    head, body = _c("head"), _c("body")
    # Military TAFs say so at their end: AMD 0745.
    amended = head.str.contains("(?:^| )(?:AMD|AA[A-Z]) ") | body.str.contains(" AMD [0-9]{4,6}$")
    corrected = head.str.contains("(?:^| )(?:COR|CC[A-Z]) ") | body.str.contains(" COR [0-9]{4,6}$")
    rows = rows.with_columns(
        amended=amended | _c("amended").fill_null(False),
        correction=pl.max_horizontal("correction", corrected.cast(pl.Int8)),
        length=body.str.len_bytes().clip(upper_bound=2**15 - 1),
    )
    whole = pl.struct("site", "issued", "valid_from", "valid_to", "body", "amended", "correction", "office")
    rows = skipping(rows, ~whole.is_first_distinct(), "repeats of a TAF above", decoded)
    checksums = [zlib.crc32(text.encode()) for text in rows["validity"] + rows["body"]]
    return rows.with_columns(checksum=pl.Series(checksums, dtype=pl.Int64))


def _groups(rows: pl.DataFrame) -> pl.DataFrame:
    # What follows another station's heading is not this TAF.
    stranger = f" (?:TAF )?{_FLAGS}[A-Z]{{4}} [0-9]{{6}}Z.*"
    forecast = _c("body").str.replace(" RMK.*", "")
    spaced = (
        (" " + forecast.str.replace(stranger, ""))
        .str.replace_all(f"([0-9A-Z?])({_KEYWORD})", "$1 $2")
        .str.replace_all(f"(TEMPO|BECMG)([0-9])|({_PERIOD})([-+A-Z])", "${1}${3} ${2}${4}")
        .str.replace_all("PROB ([0-9]{2}) ", "PROB$1 ")
        .str.replace_all(_ASIDE, "$1")
        .str.replace_all(_TWO_VISIBILITIES, "${1}${3}v${2}${4}")
        .str.replace_all(_CHANGE, "\n$1")
        .str.replace_all("v", "/", literal=True)
    )
    groups = (
        rows.with_columns(
            group=spaced.str.split("\n"),
            stranger=forecast.str.extract(stranger, 0),
            temperatures=forecast.str.replace(stranger, "").str.extract_all(_TEMPERATURE).list.join(" "),
        )
        .with_columns(position=pl.int_ranges(_c("group").list.len(), dtype=pl.Int16))
        .drop("text", "body", "head")
        .explode("group", "position")
    )
    groups = _timed(groups)
    groups = _sharing_probability(
        in_threads(lambda part: part.hstack(read_conditions(part["elements"])), groups)
    )
    impossible = IMPOSSIBLE_WIND.fill_null(False)
    unread = pl.concat_str(
        pl.when(_c("starts").is_null() | (_c("change") == "unknown")).then(_c("group").str.head(20)),
        pl.when(impossible).then(_c("group").str.extract(r"\S+(?:KT|MPS|KMH)", 0)),
        "unread",
        pl.when(_c("position") == 0).then(_c("stranger").str.strip_chars()),
        separator=" ",
        ignore_nulls=True,
    )
    return groups.with_columns(
        pl.when(~impossible).then(_c(WIND)).name.keep(),
        unread=unread.replace("", None),
        temperatures=pl.when(_c("position") == 0, _c("temperatures") != "").then("temperatures"),
    ).select(
        "line", "site", "valid_from", "valid_to", "issued", "checksum", "length", "amended", "correction",
        "office", "resent", "position", "change", "probability", "starts", "ends", "has_wind",
        "has_visibility", "has_sky", "has_weather", "wind_direction_deg", "wind_variable", "wind_kt",
        "gust_kt", "visibility_mi", "visibility_m", "visibility_bound", "ceiling_ft", "weather", "unread",
        "sky", "temperatures",
    )  # fmt: skip


def _sharing_probability(groups: pl.DataFrame) -> pl.DataFrame:
    """A bare period that follows on from a PROB group is under the same PROB, as Swedish TAFs write it."""
    # A word that could not be read may be this period's own keyword.
    follows = (
        (_c("change") == "unknown")
        & _c("lead").str.contains(f"^{_PERIOD}")
        & (_c("starts") >= _c("ends").shift())
        & _c("unread").shift().is_null()
    ).fill_null(False)
    governing = pl.when(~follows).then(pl.int_range(pl.len())).forward_fill()
    shares = follows & _c("probability").gather(governing).is_not_null()
    return groups.with_columns(
        pl.when(shares).then(_c(name).gather(governing)).otherwise(name).alias(name)
        for name in ("change", "probability")
    )


def _timed(groups: pl.DataFrame) -> pl.DataFrame:
    """Each group's kind of `change`, when it `starts` and `ends`, and the text of its `elements`."""
    group, keyword, when, old = _c("group"), _c("keyword"), _c("when"), _c("old")
    first, start, end = _c("position") == 0, _c("starts"), _c("ends")
    groups = (
        groups.with_columns(lead=pl.when(~first).then(group).str.extract(_GROUP, 0))
        .with_columns(_c("lead").str.extract_groups(_GROUP).struct.unnest())
        .with_columns(
            when.str.strip_chars_end(" Z"),
            _c("probability").cast(pl.Int8),
            elements=group.str.slice(_c("lead").str.len_bytes().fill_null(0)),
            change=pl.when(first)
            .then(pl.lit("initial"))
            .when(keyword.is_null() & _c("probability").is_not_null())
            .then(pl.lit("PROB"))
            .otherwise(keyword.fill_null("unknown")),
        )
    )
    size, instant = when.str.len_bytes(), _c("change") == "FM"
    old_start = clock_minutes(digits("when", 0), pl.when(instant).then(digits("when", 2)).otherwise(0))
    groups = groups.with_columns(
        starts=pl.when(first)
        .then("valid_from")
        .when(old & (size == 4))
        .then(_next(_c("valid_from"), old_start, strictly=False))
        .when(instant & (size == 6))
        .then(_on_day("when", 0, with_minutes=True))
        .when(~instant & (size == 9))
        .then(_on_day("when", 0))
    ).with_columns(
        ends=pl.when(first | instant)
        .then("valid_to")
        .when(size == 4)
        .then(_next(start, clock_minutes(digits("when", 2)), strictly=True))
        .otherwise(_on_day("when", 5))
    )
    # A mistyped day puts a group outside the validity, or an FM group before the one that it follows.
    possible = (end >= start) & (end >= _c("valid_from")) & (start <= _c("valid_to"))
    place = first.cum_sum().cast(pl.Int64) * 2**32 + start.dt.epoch("s") // 60
    backwards = instant & (place < pl.when((first | instant) & possible).then(place).cum_max())
    return groups.with_columns(pl.when(possible & ~backwards).then(_c("starts", "ends")).name.keep())
