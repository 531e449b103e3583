"""Running a file's decoder, once it is known, and balancing its books."""

from typing import Any

from aftercast.decoders import ledger, limits
from aftercast.decoders.document import Decoded, Document, FileDecoder
from aftercast.errors import UnreadableFileError

TOO_LONG = f"is longer than the limit of {limits.LINE_CHARACTERS:,} characters"
# Reasons for skipping lines that were never records.
_NOT_RECORDS = (ledger.ABOVE_HEADER, ledger.REPEATED_HEADER, "rows of the sheet")


def account_of(document: Document, decoder: FileDecoder) -> ledger.Account:
    decoded, records = Decoded(), decoder.records
    decoder.decode(document, decoded)
    return ledger.balance(decoded, decoded.table_rows if records == "rows" else records(document))


def usable(kind: str, account: ledger.Account) -> tuple[str, ledger.Account]:
    records = (reason for reason in account.skipped if not reason.startswith(_NOT_RECORDS))
    if not account.facts and not any(records):
        if account.rejections:
            line, cause, _ = account.rejections[0]
            raise UnreadableFileError(f"nothing in this {kind} file can be used; line {line}: {cause}")
        account.notes.append("The file holds no reports or rows.")
    return kind, account


def refuse_long_line(document: Document) -> None:
    """JSON, binary files and XML, which may follow a WMO heading, are not read by lines."""
    head = document.head
    if "\0" in head or "<?xml" in head or head.lstrip().startswith(("{", "[", "<")):
        return
    if line := long_line(document.data if document.is_as_saved else document.text):
        raise UnreadableFileError(f"line {line} {TOO_LONG}")


def long_line(text: str | bytes) -> int | None:
    """The number of the first line over the limit, found without splitting the text."""
    start = 0
    newline: Any = "\n" if isinstance(text, str) else b"\n"
    while len(text) - start > limits.LINE_CHARACTERS:
        end = text.rfind(newline, start, start + limits.LINE_CHARACTERS + 1)
        if end < 0:
            return text.count(newline, 0, start) + 1
        start = end + 1
    return None
