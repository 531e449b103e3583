"""The Preliminary Local Storm Report product: two lines in columns for each report, then its remarks."""

import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from aftercast.decoders import wmo
from aftercast.decoders.document import Decoded
from aftercast.decoders.time_zones import UTC_OFFSET_HOURS
from aftercast.decoders.warnings import storm_report
from aftercast.decoders.wmo import Product, ProductDecoder, each_product, starting_with
from aftercast.errors import BadReportError

# What follows the time in a date line, and in no report: CDT THU MAY 1
_WEEKDAY, _MONTH = "(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*", f"(?:{'|'.join(wmo.MONTHS)})[A-Z]*"
_NO_DATE_LINE = rf"(?! +[A-Z]{{3,4}} +{_WEEKDAY} +{_MONTH} +[0-9])"
_START = re.compile(rf"^ ?[0-9]{{3,4}} [AP]M{_NO_DATE_LINE}.*$", re.MULTILINE)
# For the count of a file's reports: a line that starts like a time, or any line above a date.
_LOOSE_START = re.compile(
    rf"^(?: {{0,4}}[0-9][0-9:]{{2,4}} *[AP]M\b{_NO_DATE_LINE}"
    r"|.++(?=\n {0,4}[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}))",
    re.MULTILINE | re.IGNORECASE | re.ASCII,
)
_REPORT = re.compile(
    r"""\ ?(?P<clock>[0-9]{3,4})\ (?P<half>[AP]M)\ +                        # 0301 PM
    (?P<event>\S.{15}).*?                                                   # HAIL
    (?P<lat>[0-9]+\.[0-9]+)(?P<north>[NS])\ +                               # 43.24N
    (?P<lon>[0-9]+\.[0-9]+)(?P<east>[EW])\s*\n
    (?P<month>[0-9]{2})/(?P<day>[0-9]{2})/(?P<year>[0-9]{4})\ \             # 07/22/2013
    (?P<magnitude>.{17})(?P<county>.{19})(?P<state>[A-Z ]{2}).*             # E1.00 INCH  HANCOCK  IA
    (?P<remark>(?s:.*))""",
    re.VERBOSE,
)
_MAGNITUDE = re.compile(r"[EMU]? *[<>]?(?P<value>[0-9]*\.?[0-9]+|T|TRACE) *(?P<unit>[A-Z]*)")  # E1.00 INCH
# Each unit as a multiple of the usual one.
_UNITS = {
    "MPH": {"MPH": 1.0, "KT": storm_report.MPH_PER_KNOT, "KTS": storm_report.MPH_PER_KNOT},
    "INCH": {"INCH": 1.0, "INCHES": 1.0, "IN": 1.0},
}
_ZONE = re.compile(rf"{wmo.CLOCK} +[A-Z]{{3}} +[A-Z]{{3}} +[0-9]{{1,2}} +(?P<year>[0-9]{{4}})")
_CHANGING_ZONES = ("EST", "EDT", "CST", "CDT", "MST", "MDT", "PST", "PDT", "AKST", "AKDT")
_CLOCKS = {
    "E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles",
    "A": "America/Anchorage",
}  # fmt: skip
# Forecasters round times and write ahead a little; more than this is a wrong date.
_AHEAD = timedelta(hours=1)


def _decode(product: Product, decoded: Decoded) -> None:
    text = product.text.upper()
    starts = [found.start() for found in _START.finditer(text)]
    if not starts:
        if "..TIME.." not in text:
            raise BadReportError("it is not in the columns of a storm report")
        if not _LOOSE_START.search(text):
            decoded.skip(product.line, "storm report product without reports")
        return
    zone = _ZONE.search(text, 0, starts[0])
    if zone is None:
        raise BadReportError("it has no date line, so the time zone of its reports is unknown")
    # A date line that shares its line with the office's name still dates the product.
    sent = product.sent(near=_date_of(text[zone.start() : zone.end()]))
    reports = []
    for start, end in pairwise([*starts, len(text)]):
        line = product.line_at(start)
        with decoded.report(line, text[start:end].partition("\n")[0]):
            reports.append(_report(text[start:end], zone["zone"], sent, product.centre, line))
    decoded.add(
        "storm_reports", storm_report.table(reports, "product", sent=sent, correction=product.correction)
    )


def _date_of(date_line: str) -> datetime | None:
    try:
        return datetime.strptime(" ".join(date_line.split()[-3:]), "%b %d %Y").replace(tzinfo=UTC)
    except ValueError:
        return None


def _report(text: str, zone: str, sent: datetime, office: str, line: int) -> storm_report.Report:
    found = _REPORT.match(text)
    if found is None:
        raise BadReportError("the report does not have a time, event, position, date, county and state")
    # An event that is short can have the place's name run into its column.
    event = re.split(r" {2,}| (?=[0-9])", found["event"])[0].strip()
    time = _time(found, zone, sent)
    if time > sent + _AHEAD:
        raise BadReportError(f"it is dated {time:%Y-%m-%d %H:%M} UTC, after the product that reports it")
    return storm_report.report(
        event,
        _magnitude(found["magnitude"].strip(), event),
        time,
        float(found["lat"]) * (-1 if found["north"] == "S" else 1),
        float(found["lon"]) * (-1 if found["east"] == "W" else 1),
        county=found["county"].strip(),
        state=found["state"],
        office=office,
        remark=found["remark"].strip(),
        line=line,
    )


def _time(found: re.Match[str], zone: str, sent: datetime) -> datetime:
    spelled = f"{found['year']}{found['month']}{found['day']} {found['clock']:0>4} {found['half']}"
    try:
        local = datetime.strptime(spelled, "%Y%m%d %I%M %p")
    except ValueError:
        raise BadReportError("its date or time is not possible") from None
    offset = timedelta(hours=UTC_OFFSET_HOURS[zone])
    if zone in _CHANGING_ZONES:
        # A report from before the clocks changed is in the local time of its own day. An office whose
        # date line disagrees with the clock of its zone (Arizona in summer) keeps one time all year.
        clock = ZoneInfo(_CLOCKS[zone[0]])
        if sent.astimezone(clock).utcoffset() == offset:
            return local.replace(tzinfo=clock).astimezone(UTC)
    return local.replace(tzinfo=UTC) - offset


def _magnitude(text: str, event: str) -> float | None:
    usual = storm_report.usual_unit(event)
    if usual is None or not text:
        return None
    found = _MAGNITUDE.fullmatch(text)
    if found is None or (found["unit"] or usual) not in _UNITS[usual]:
        raise BadReportError(f"{text!r} is not a magnitude of {event.lower()}")
    return None if found["value"][0] == "T" else float(found["value"]) * _UNITS[usual][found["unit"] or usual]


DECODER = ProductDecoder(
    name="local storm reports",
    accepts=lambda product: product.category == "LSR",
    decode=each_product(_decode),
    records=starting_with(_LOOSE_START),
)
