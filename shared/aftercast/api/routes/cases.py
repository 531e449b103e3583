"""The cases behind a score, and the raw text behind a case."""

from urllib.parse import urlencode

from chalice.app import Response
from pydantic import Field

from aftercast.api.formats import CSV, Format, csv_download
from aftercast.api.raw_text import RawText, raw_text
from aftercast.api.route import Call, Route
from aftercast.engine.cases import CasePage, Cases, Paging
from aftercast.engine.parameters import Parameters


class _CasesInFormat(Format, Paging):
    pass


class _Line(Parameters):
    line: int = Field(1, ge=1, le=2**31, description="The line that a case names")


def _cases(call: Call) -> CasePage | Response:
    program, as_csv = call.path["program"], Format.wants_csv(call)
    chosen = Cases(call.reader, program, call.program_values("format"))
    if not as_csv:
        return chosen.page()
    response = csv_download(chosen.rows, f"{program}-cases.csv")
    if chosen.next is not None:
        response.headers["Link"] = f'<?{urlencode(call.values | {"offset": chosen.next})}>; rel="next"'
    return response


def _raw(call: Call) -> RawText:
    return raw_text(call.reader.store, call.path["id"], call.parameters(_Line).line)


ROUTES = (
    Route(
        path="/v1/cases/{program}",
        summary="The cases behind the scores, worst first",
        view=_cases,
        parameters=_CasesInFormat,
        response=CasePage,
        media_types=[CSV],
    ),
    Route(
        path="/v1/raw/{id}",
        summary="The raw text at a line of a file",
        view=_raw,
        parameters=_Line,
        response=RawText,
    ),
)
