"""Taking back a delivery, for those who may upload."""

import os

from chalice.app import Response
from pydantic import BaseModel, Field

from aftercast.api.route import Call, Route
from aftercast.errors import NotFoundError
from aftercast.pipeline import raw, receipts
from aftercast.pipeline.options import IngestOptions
from aftercast.pipeline.receipts import RECEIPT_ID, Receipt
from aftercast.pipeline.work import Entry, Retraction
from aftercast.warehouse.store import Store


class _Asked(IngestOptions):
    id: str = Field(pattern=f"^(?:{RECEIPT_ID.pattern})$", description="The id of a file, or of an upload")
    name: str | None = Field(
        None,
        max_length=1000,
        examples=["first.zip/a.csv"],
        description="The name of the delivery, if the content came under several or in several zips",
    )
    all: bool = Field(False, description="Take back every delivery of the content, in any zip too")


class Retracted(BaseModel):
    finished: bool = Field(description="False on a stack, which carries the retraction out within minutes")
    receipts: list[Receipt] = Field(
        description="One for each delivery taken back; its notes name any that still supply the content"
    )


def _retract(call: Call) -> Retracted | Response:
    from aftercast.pipeline import rebuild, retraction  # slow to import, and seldom needed

    asked, store = call.parameters(_Asked), call.reader.store
    wanted = _meant(store, asked)
    if "AWS_LAMBDA_FUNCTION_NAME" not in os.environ:
        return Retracted(finished=True, receipts=rebuild.retract(store, [wanted]))
    # The API's function has neither the time nor the right to change facts.
    retraction.announce(store, [wanted], Entry(store), held=False)
    body = Retracted(finished=False, receipts=[]).model_dump_json()
    return Response(body, {"Content-Type": "application/json"}, 202)


def _meant(store: Store, asked: _Asked) -> Retraction:
    """An upload's id stands for its one delivery, with the name and the options that its receipt has."""
    if len(asked.id) == 64:
        options = raw.given_options(asked.for_decoders())
        return Retraction(identifier=asked.id, name=asked.name, options=options, every=asked.all)
    receipt = receipts.load(store, asked.id)
    if receipt.id is None:
        raise NotFoundError(f"the upload {asked.id} was refused unread, so there is nothing to retract")
    return Retraction(
        identifier=raw.follow(store, receipt.id)[0],
        name=receipt.file,
        options={} if asked.all else receipt.options,
        # A receipt of format 1 does not give its options.
        exactly="options" in receipt.model_fields_set and not asked.all,
        every=asked.all,
    )


ROUTES = (
    Route(
        method="POST",
        path="/v1/retractions",
        summary="Take back the delivery of a file; any options choose among its deliveries",
        view=_retract,
        parameters=_Asked,
        response=Retracted,
    ),
)
