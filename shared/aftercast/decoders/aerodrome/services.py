"""Reports inside the files of data services: aviationweather.gov and the Iowa Environmental Mesonet.

Only the text of each report, its time and its flags are taken. A service's own decoding is not used, so
that the same report gives the same facts from any container.
"""

import csv
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import polars as pl

from aftercast.decoders import ledger
from aftercast.decoders.aerodrome.forms import decode_reports
from aftercast.decoders.aerodrome.lines import STAMP
from aftercast.decoders.aerodrome.reports import STATION, TIME, without
from aftercast.decoders.document import Decoded, Document, FileDecoder, Lines
from aftercast.decoders.tabular import column_name, find_header, has_columns, read_sheet
from aftercast.errors import UnreadableFileError

_TEXT_COLUMNS = ("raw_text", "metar", "raw_metar", "rawob", "taf", "raw_taf", "rawtaf")
_TIME_COLUMNS = (
    "observation_time", "issue_time", "valid", "valid_utc", "obs_time_utc", "reporttime", "issuetime", "time",
    "date",
)  # fmt: skip
_JSON_TEXTS = {"rawOb": "METAR", "rawTAF": "TAF", "rawTaf": "TAF"}
_JSON_TIMES = ("obsTime", "issueTime", "reportTime", "validTimeFrom")
_REPORT = rf"(?:(?:METAR|SPECI|TAF|AMD|COR) )*{STATION} (?:\d{{6}}Z|\d{{4}}/\d{{4}})"
_ENTITIES = {"&lt;": "<", "&gt;": ">", "&amp;": "&", "&#10;": " ", "&#13;": " "}


def _with_flags(rows: pl.DataFrame) -> pl.DataFrame:
    """aviationweather.gov moves AMD and COR from a TAF's text to the start of its `remarks`."""
    flags = pl.col("remarks").str.replace("AMD (?:NOT|LTD).*|RMK.*", "")
    return rows.with_columns(
        amended=flags.str.contains("^(?:COR )?AMD"),
        correction=flags.str.contains("^(?:AMD )?COR").cast(pl.Int8),
    )


def _is_xml(document: Document) -> bool:
    head = document.head[:4096]
    return (
        "<response" in head and re.search(r'<data_source name="(?:metar|taf)|<METAR>|<TAF>', head) is not None
    )


def _decode_xml(document: Document, decoded: Decoded) -> None:
    records = re.split("(?=<(?:METAR|TAF)>)", document.text)
    record = pl.col("record")

    def field(names: str) -> pl.Expr:
        return record.str.extract(rf"(?s)<(?:{names})>\s*(?:<!\[CDATA\[)?([^<\]]*)")

    rows = (
        pl.DataFrame({"record": records})
        .with_columns(line=record.str.count_matches("\n", literal=True).cum_sum().shift() + 1)
        .slice(1)
        .select(
            "line",
            text=field("raw_text").str.replace_many(_ENTITIES),
            near=field("observation_time|issue_time|valid_time_from")
            .str.head(10)
            .str.to_date("%Y-%m-%d", strict=False),
            form=pl.when(record.str.starts_with("<TAF>")).then(pl.lit("TAF")).otherwise(field("metar_type")),
            remarks=field("remarks"),
            whole=record.str.contains("</(?:METAR|TAF)>"),
        )
    )
    for line, text in rows.filter(~pl.col("whole")).select("line", "text").iter_rows():
        decoded.reject(line, "the record is cut off", text or "")
    if "</response>" not in records[-1]:
        decoded.note("The XML is cut off before its end; the download may have failed.")
    decode_reports(_with_flags(rows.filter("whole")), document.options, decoded)


def _is_json(document: Document) -> bool:
    return document.head.lstrip()[:1] in "[{" and bool(
        re.search(rf'"(?:{"|".join(_JSON_TEXTS)})"\s*:\s*"{_REPORT}', document.head)
    )


def _json_records(document: Document) -> list[Mapping[str, Any]]:
    content = document.json
    records = content.get("features", [content]) if isinstance(content, dict) else content
    if not isinstance(records, list):
        raise UnreadableFileError("the JSON's features are not a list")
    inner = (record.get("properties", record) if isinstance(record, dict) else None for record in records)
    return [record if isinstance(record, dict) else {} for record in inner]


def _json_reports(document: Document) -> Lines:
    """A record that has both a METAR and a TAF is two."""
    return [
        number
        for number, record in enumerate(_json_records(document), 1)
        for _ in range(max(1, sum(bool(record.get(key)) for key in _JSON_TEXTS)))
    ]


def _decode_json(document: Document, decoded: Decoded) -> None:
    rows = []
    for number, record in enumerate(_json_records(document), 1):
        texts = {key: text for key in _JSON_TEXTS if isinstance(text := record.get(key), str) and text}
        if not texts:
            decoded.reject(number, "the record has no rawOb or rawTAF")
        for key, text in texts.items():
            form = record.get("metarType") if key == "rawOb" else "TAF"
            rows.append((number, text, _json_time(record), form and str(form), str(record.get("remarks"))))
    schema = {
        "line": pl.Int32(),
        "text": pl.String(),
        "near": TIME,
        "form": pl.String(),
        "remarks": pl.String(),
    }
    decode_reports(_with_flags(pl.DataFrame(rows, schema=schema, orient="row")), document.options, decoded)


def _json_time(record: Mapping[str, Any]) -> datetime | None:
    for value in map(record.get, _JSON_TIMES):
        with suppress(ValueError, OverflowError, OSError):
            if isinstance(value, int | float):
                return datetime.fromtimestamp(value, UTC)
            if isinstance(value, str):
                return datetime.fromisoformat(value).replace(tzinfo=UTC)
    return None


def _text_column(document: Document) -> str | None:
    # A row of data can have a cell that says METAR, so the highest heading counts.
    lines = {name: header.line for name in _TEXT_COLUMNS if (header := find_header(document, [name]))}
    name = min(lines, key=lines.__getitem__, default=None)
    if name is None:
        return _column_of_reports(document)
    if name == "raw_text" and not has_columns(document, name, "station_id"):
        return None
    return name if re.search(_REPORT, document.head, re.IGNORECASE) else None


def _first_row(document: Document) -> dict[str, str]:
    """The first row that has a report in a cell, by the headings on the line above it."""
    head = document.head[:8192]
    found = re.search(rf'(?:^|[,;\t|])"? *{_REPORT} ', head, re.MULTILINE)
    if found is None:
        return {}
    start = head.rfind("\n", 0, found.end()) + 1
    above, row = head[:start].rstrip("\n").rpartition("\n")[2], head[start:].partition("\n")[0]
    for delimiter in ",;\t|":
        with suppress(csv.Error):
            names, cells = (next(csv.reader([line], delimiter=delimiter), []) for line in (above, row))
            if 1 < len(names) <= len(cells):
                return {column_name(name): cell.strip() for name, cell in zip(names, cells, strict=False)}
    return {}


def _column_of_reports(document: Document) -> str | None:
    """The column that plainly holds reports, whatever its heading."""
    row = _first_row(document)
    holding = [name for name, cell in row.items() if name[:1].isalpha() and re.match(_REPORT, cell)]
    # Ogimet's rows have their time in five cells, and are read as text.
    if len(holding) != 1 or re.match(STAMP, ",".join(row.values())):
        return None
    return holding[0] if has_columns(document, holding[0]) else None


def _time_column(document: Document, names: Collection[str]) -> str:
    """A column with a usual name for the time, or else the first that holds a date."""
    dated = (name for name, cell in _first_row(document).items() if re.match(r"\d{4}-\d\d-\d\d", cell))
    return next((name for name in (*_TIME_COLUMNS, *dated) if name and name in names), "time")


def _decode_table(document: Document, decoded: Decoded) -> None:
    column = _text_column(document) or "raw_text"
    header = find_header(document, [column])
    time = _time_column(document, header.names if header else ())
    # A TAF with many groups runs past the header of aviationweather.gov's table.
    others = [name for name in _TEXT_COLUMNS if header and name in header.names and name != column]
    sheet = read_sheet(
        document,
        decoded,
        [column],
        [*others, time, "metar_type", "remarks"],
        longer_rows=column == "raw_text",
    )
    if not others:
        sheet.require(column)
    texts = pl.concat_list(column, *others).list.drop_nulls().list.unique(maintain_order=True)
    rows = sheet.select(
        text=texts if others else pl.col(column),
        near=sheet.time(time),
        form=pl.col("metar_type").str.to_uppercase().str.extract("^(METAR|SPECI)$"),
        remarks=pl.col("remarks"),
    )
    if others:  # a row that has both a METAR and a TAF is two records
        rows = rows.explode("text")
        further = rows["line"].filter(~rows["line"].is_first_distinct())
        decoded.table_rows = [*decoded.table_rows, *further]
    decode_reports(_with_flags(rows), document.options, decoded)


def _decode_iem_tafs(document: Document, decoded: Decoded) -> None:
    """IEM has a row a group and no validity, which is restored from the NWS schedule."""
    sheet = read_sheet(
        document, decoded, ["station", "valid", "fx_valid", "raw"], ["is_amendment", "product_id"]
    )
    sheet.require("station", "valid", "fx_valid", "raw")
    groups = sheet.select(
        site=sheet.text("station", STATION, "an ICAO location indicator"),
        near=sheet.time("valid", utc=True),
        starts=sheet.time("fx_valid", utc=True),
        raw=pl.col("raw").str.to_uppercase(),
        amended=pl.col("is_amendment").str.contains("^(?i:t|1|y)"),
        product=pl.col("product_id"),
    )
    groups = _of_whole_tafs(groups, sheet.cells, decoded)
    issued, raw = pl.col("near"), pl.col("raw")
    cycle = (issued + pl.duration(minutes=40)).dt.truncate("6h")
    on_schedule = ~pl.col("amended").fill_null(False) & (issued < cycle + pl.duration(hours=1))
    start = pl.when(on_schedule).then(cycle).otherwise((issued + pl.duration(minutes=30)).dt.truncate("1h"))
    hours = pl.when(pl.col("starts") >= cycle + pl.duration(days=1)).then(30).otherwise(24)
    rows = (
        groups.sort(raw.str.contains("^(?:FM|TEMPO|PROB|BECMG)"), "starts", ~raw.str.starts_with("FM"))
        .group_by("site", "near", "product", maintain_order=True)
        .agg(
            pl.col("line").min(),
            pl.col("line").alias("lines"),
            pl.col("amended").first(),
            pl.col("starts").max(),
            raw.unique(maintain_order=True).str.join(" "),
        )
        .with_columns(
            text=pl.format(
                "TAF {} {}Z {}/{} {}",
                "site",
                issued.dt.strftime("%d%H%M"),
                start.dt.strftime("%d%H"),
                (cycle + pl.duration(hours=hours)).dt.strftime("%d%H"),
                raw,
            ),
            office=pl.col("product").str.extract("^[0-9]{12}-K([A-Z]{3})-"),
            correction=pl.col("product").str.contains("-CC[A-Z]$").cast(pl.Int8),
        )
    )
    decoded.note(
        "This table gives no validity: each TAF is taken to last 24 hours, or 30 if a group needs it."
    )
    decode_reports(rows, document.options, decoded)
    # A TAF is stored under its first row, and its other rows share its fate.
    tafs = rows.select("line", "lines").iter_rows()
    ledger.follow_first(
        decoded, ((first, [line for line in lines if line != first]) for first, lines in tafs)
    )


def _of_whole_tafs(groups: pl.DataFrame, cells: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    """A TAF without one of its groups is another forecast, so a rejected row takes its TAF with it."""
    lost = ~pl.col("line").is_in(groups["line"].implode())
    broken = lost.any().over("station", "valid") | (
        lost.any().over("product_id") & pl.col("product_id").is_not_null()
    )
    lines = cells.filter(broken)["line"].implode()
    cause = "another row of its TAF was rejected"
    return without(groups.with_columns(text="raw"), pl.col("line").is_in(lines), cause, decoded)


def _refuse_decoded_asos(document: Document, decoded: Decoded) -> None:
    if has_columns(document, "metar"):
        raise UnreadableFileError("this IEM ASOS table has no report in its column `metar`")
    raise UnreadableFileError("this IEM ASOS table has no raw reports; download it with the column `metar`")


DECODERS = (
    FileDecoder(
        name="aviationweather.gov XML",
        recognises=_is_xml,
        decode=_decode_xml,
        records=lambda file: ledger.lines_matching(file.text, "<(?:METAR|TAF)[ >]"),
    ),
    FileDecoder(
        name="aviationweather.gov JSON", recognises=_is_json, decode=_decode_json, records=_json_reports
    ),
    FileDecoder(
        name="METAR or TAF table",
        recognises=lambda file: bool(_text_column(file)),
        decode=_decode_table,
        records="rows",
    ),
    FileDecoder(
        name="IEM TAF table",
        recognises=lambda file: has_columns(file, "station", "valid", "fx_valid", "raw"),
        decode=_decode_iem_tafs,
        records="rows",
    ),
    FileDecoder(
        name="IEM ASOS table",
        recognises=lambda file: has_columns(file, "station", "valid", "skyc1"),
        decode=_refuse_decoded_asos,
        records="rows",
        last_resort=True,
    ),
)
