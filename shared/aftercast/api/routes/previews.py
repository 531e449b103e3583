"""Before an upload: what Aftercast would make of a table, and tables to fill in."""

import polars as pl
from pydantic import BaseModel, Field

from aftercast import web
from aftercast.api.route import Call, Route
from aftercast.api.routes.uploads import FILE_BODY
from aftercast.decoders.document import Document
from aftercast.decoders.roles import roles_given
from aftercast.errors import AftercastError, QueryError, UnreadableFileError
from aftercast.pipeline.options import IngestOptions

_MOST_BYTES = 4_000_000
_ROWS_SHOWN = 5
_CAUSES_SHOWN = 3


class TablePreview(BaseModel):
    name: str
    headings: list[str]
    first_rows: list[list[str]]
    roles: dict[str, list[str]] = Field(
        description="The headings that the options or their names give a role"
    )
    doubt: str | None = Field(description="Why no role is proposed, where the headings leave a doubt")


class Preview(BaseModel):
    tables: list[TablePreview] = Field(description="Empty if the content is not a table")
    kind: str | None = Field(None, description="What it would be read as; null if it would be refused")
    error: str | None = Field(None, description="Why it would be refused")
    found: int = 0
    stored: int = 0
    causes: list[str] = Field([], description="The first causes for which records would be rejected")
    notes: list[str] = []
    elements: list[str] = Field([], description="The elements that would be stored")
    sources: list[str] = Field([], description="The sources that would be stored")


class Templates(BaseModel):
    templates: dict[str, str] = Field(description="The text of each CSV file, by its name")


def _tables(document: Document) -> list[TablePreview]:
    from aftercast.decoders import any_table  # slow to import, and seldom needed

    try:
        tables = any_table.preview(document, roles_given(document.options.column))
    except UnreadableFileError:
        return []
    return [
        TablePreview(
            name=table.name,
            headings=list(table.headings),
            first_rows=[list(row) for row in table.first_rows[:_ROWS_SHOWN]],
            roles={role: list(headings) for role, headings in table.roles.items()},
            doubt=table.doubt,
        )
        for table in tables
    ]


def _preview(call: Call) -> Preview:
    """Nothing is stored."""
    options, body = call.parameters(IngestOptions), call.request.raw_body
    data = body if isinstance(body, bytes) else body.encode()
    if len(data) > _MOST_BYTES:
        raise QueryError("body", f"is over {_MOST_BYTES:,} bytes; send the file's first lines")
    from aftercast.decoders import registry  # slow to import, and seldom needed

    document = Document("table", data, options.for_decoders())
    try:
        kind, account = registry.decode(document)
    except AftercastError as error:
        return Preview(tables=_tables(document), error=str(error))
    frames = [rows for _, rows in account.facts if isinstance(rows, pl.DataFrame)]
    elements, sources = (
        sorted({str(value) for rows in frames if name in rows.columns for value in rows[name].drop_nulls()})
        for name in ("element", "source")
    )
    return Preview(
        tables=_tables(document),
        kind=kind,
        found=account.found,
        stored=account.stored,
        causes=list(dict.fromkeys(each.cause for each in account.rejections))[:_CAUSES_SHOWN],
        notes=account.notes,
        elements=elements,
        sources=sources,
    )


def _templates(call: Call) -> Templates:
    call.refuse_parameters()
    return Templates(templates={file.name: file.read_text(encoding="utf-8") for file in web.templates()})


ROUTES = (
    Route(
        method="PUT",
        path="/v1/previews",
        summary="What a table's first lines would be read as; nothing is stored",
        view=_preview,
        parameters=IngestOptions,
        response=Preview,
        extra=FILE_BODY,
    ),
    Route(path="/v1/templates", summary="Tables to fill in", view=_templates, response=Templates),
)
