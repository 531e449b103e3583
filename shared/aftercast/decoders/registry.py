"""The decoders, and the way in to them."""

from functools import cache
from typing import TYPE_CHECKING

from aftercast.decoders import accounts, ledger
from aftercast.decoders.aerodrome import plain_text
from aftercast.decoders.document import Document, FileDecoder
from aftercast.discovery import declared, modules
from aftercast.errors import UnreadableFileError

if TYPE_CHECKING:
    from aftercast.decoders.wmo import ProductDecoder


@cache
def all_decoders() -> "list[FileDecoder | ProductDecoder]":
    return declared("aftercast.decoders", "DECODERS")


def families_of(kind: str) -> set[str]:
    """The packages whose decoders are named in the kind of a file."""
    if kind == plain_text.TEXT.name:
        return {"aerodrome"}
    return {family for name, family in _families() if name in kind}


@cache
def _families() -> list[tuple[str, str]]:
    return [
        (decoder.name, module.__name__.rpartition(".")[2])
        for module in modules("aftercast.decoders")
        for decoder in getattr(module, "DECODERS", ())
    ]


def decode(document: Document) -> tuple[str, ledger.Account]:
    """The file's kind and its facts. Raises UnreadableFileError when nothing in it can be used."""
    if not document.head.strip():
        raise UnreadableFileError("the file is empty")
    # The commonest file of a feed is told at once, so that no other decoder need be imported or asked.
    if plain_text.is_plainly_reports(document):
        accounts.refuse_long_line(document)
        kind, account = accounts.usable(plain_text.TEXT.name, accounts.account_of(document, plain_text.TEXT))
    else:
        from aftercast.decoders import recognition

        kind, account = recognition.decode(document)
    if document.encoding_note:
        account.notes.insert(0, document.encoding_note)
    if document.options.member and not any(
        table in ("grid_data", "local_members") for table, _ in account.facts
    ):
        account.notes.append(
            "--member was not used, since it names only the members of grids and point tables."
        )
    return kind, account
