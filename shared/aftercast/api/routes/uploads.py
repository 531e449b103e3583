"""Uploads: ask for a URL, PUT the file there, then read its receipt."""

from typing import Literal
from urllib.parse import urlencode

from pydantic import BaseModel, Field

from aftercast.api.route import Call, Route
from aftercast.errors import NotFoundError
from aftercast.pipeline.masking import without_forecasters
from aftercast.pipeline.options import IngestOptions
from aftercast.pipeline.receipts import Receipt

_VALID_SECONDS = 900


class _Upload(IngestOptions):
    name: str = Field(
        pattern=r"^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,199}$",
        examples=["warnings.txt"],
        description="The file's name",
    )


class UploadTicket(BaseModel):
    id: str
    method: Literal["PUT"] = "PUT"
    url: str = Field(description="Where to send the file's bytes: presigned on S3, this server for a folder")
    expires_in_seconds: int
    receipt: str = Field(description="The route that has the receipt once the file is read")


def _ticket(call: Call) -> UploadTicket:
    from aftercast.pipeline import incoming  # slow to import, and seldom needed

    upload, upload_id = call.parameters(_Upload), incoming.new_upload_id()
    url = call.reader.store.upload_url(
        incoming.upload_key(upload_id, upload.name, upload), seconds=_VALID_SECONDS
    )
    if url is None:
        query = urlencode(upload.as_text())
        scheme = "https" if call.request.headers.get("x-forwarded-proto") == "https" else "http"
        url = f"{scheme}://{call.request.headers.get('host', 'localhost')}/v1/uploads/{upload_id}?{query}"
    return UploadTicket(
        id=upload_id, url=url, expires_in_seconds=_VALID_SECONDS, receipt=f"/v1/receipts/{upload_id}"
    )


def _receive(call: Call) -> Receipt:
    from aftercast.pipeline import incoming

    upload, store = call.parameters(_Upload), call.reader.store
    key = incoming.upload_key(call.path["id"], upload.name, upload)
    if not incoming.UPLOAD_ID.fullmatch(call.path["id"]) or store.upload_url(key, seconds=1):
        raise NotFoundError("send the file to the URL that POST /v1/uploads gives")
    body = call.request.raw_body
    data = body if isinstance(body, bytes) else body.encode()
    return without_forecasters(incoming.ingest_upload(store, key, data, upload))


FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}

ROUTES = (
    Route(
        method="POST",
        path="/v1/uploads",
        summary="Get a URL to upload a file to",
        view=_ticket,
        parameters=_Upload,
        response=UploadTicket,
        status=201,
    ),
    Route(
        method="PUT",
        path="/v1/uploads/{id}",
        summary="Upload a file to a folder warehouse",
        view=_receive,
        parameters=_Upload,
        response=Receipt,
        extra=FILE_BODY,
    ),
)
