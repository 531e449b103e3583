"""What became of each file."""

from pydantic import BaseModel, Field

from aftercast.api.route import Call, Route
from aftercast.engine.parameters import Parameters
from aftercast.pipeline import receipts
from aftercast.pipeline.masking import without_forecasters
from aftercast.pipeline.receipts import Receipt


class _Paging(Parameters):
    after: str | None = Field(None, pattern="^[0-9a-f]{64}$", description="The `next` of the page before")
    limit: int = Field(50, ge=1, le=100, description="Receipts on a page")


class ReceiptPage(BaseModel):
    receipts: list[Receipt] = Field(
        description="Without their rejections and members, which each one's route has"
    )
    next: str | None


def _page(call: Call) -> ReceiptPage:
    paging = call.parameters(_Paging)
    found, following = receipts.page(call.reader.store, after=paging.after, limit=paging.limit)
    brief = [receipt.model_copy(update={"rejections": [], "members": []}) for receipt in found]
    return ReceiptPage(receipts=[without_forecasters(receipt) for receipt in brief], next=following)


def _one(call: Call) -> Receipt:
    call.refuse_parameters()
    return without_forecasters(receipts.load(call.reader.store, call.path["id"]))


ROUTES = (
    Route(
        path="/v1/receipts", summary="Receipts, by id", view=_page, parameters=_Paging, response=ReceiptPage
    ),
    Route(
        path="/v1/receipts/{id}",
        summary="The receipt of a file, or of an upload",
        view=_one,
        response=Receipt,
    ),
)
