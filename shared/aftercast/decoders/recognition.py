"""Telling a file's kind from its content, and handing it to the decoder for that kind."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from aftercast.decoders import (
    accounts,
    joint_account,
    ledger,
    parquet_table,
    parts,
    refusals,
    wmo,
    workbook,
)
from aftercast.decoders.document import Decoded, Document, FileDecoder
from aftercast.decoders.headings import TIME_HEADINGS, candidate_headers, cells_of, has_value
from aftercast.decoders.registry import all_decoders
from aftercast.decoders.wmo import Product, ProductDecoder
from aftercast.decoders.xml_tree import ENTITIES_REFUSED
from aftercast.errors import UnreadableFileError

_USUAL_HEADINGS = (
    *TIME_HEADINGS,
    "site",
    "station",
    "station_id",
    "zone",
    "office",
    "wfo",
    "ugc",
    "lat",
    "lon",
)
_CAUSES_SHOWN = 3


@cache
def _file_decoders() -> list[FileDecoder]:
    return [decoder for decoder in all_decoders() if isinstance(decoder, FileDecoder)]


@cache
def _known_headings() -> frozenset[str]:
    choices = (choice for each in _file_decoders() for layout in each.layouts for choice in layout.columns)
    return frozenset(name for choice in choices for name in choice.split("|")).union(_USUAL_HEADINGS)


def decode(document: Document) -> tuple[str, ledger.Account]:
    """The file's kind and its facts."""
    if document.head.lstrip().startswith("<") and "<!ENTITY" in document.head:
        raise UnreadableFileError(ENTITIES_REFUSED)
    decoder = _file_decoder(document, last_resort=False)
    if decoder is None and workbook.is_workbook(document.data):
        sheets = workbook.worksheets(document.data)
        sources = (replace(document, data=text.encode(), worksheet=name) for name, text in sheets)
        return _decode_parts(parts.split(sources, _known_headings()))
    if decoder is None and wmo.has_heading(document.head):
        return _decode_products(document, Decoded())
    return _decode_file(document, decoder or _file_decoder(document, last_resort=True))


def _decode_file(document: Document, decoder: FileDecoder | None) -> tuple[str, ledger.Account]:
    accounts.refuse_long_line(document)
    is_text = "\0" not in document.head and not parquet_table.is_parquet(document.data)
    if is_text and (decoder is None or decoder.records == "rows") and candidate_headers(document):
        tables = parts.split([document], _known_headings())
        if len(tables) > 1 and (decoder or any(_any_file_decoder(part.document()) for part in tables)):
            return _decode_parts(tables)
    if decoder is None:
        raise UnreadableFileError(refusals.unrecognised(document, _file_decoders()))
    return accounts.usable(decoder.name, accounts.account_of(document, decoder))


def _decode_parts(tables: Sequence[parts.Part]) -> tuple[str, ledger.Account]:
    """Each table is recognised and decoded as a file of its own, and one that fails spoils no other."""
    kinds, found, failures = [], [], []
    for part in tables:
        document = part.document()
        decoder = _any_file_decoder(document)
        try:
            if decoder is None:
                raise UnreadableFileError(refusals.unrecognised(document, _file_decoders()))
            accounts.refuse_long_line(document)
            found.append(joint_account.in_file(accounts.account_of(document, decoder), part))
            kinds.append(decoder.name)
        except UnreadableFileError as error:
            is_data = decoder is not None or _holds_data(part, document)
            found.append(joint_account.unread(part, str(error), is_data=is_data))
            failures.append((not is_data, f"{joint_account.name_of(part)}: {error}"))
    if not kinds:
        causes = [cause for _, cause in sorted(failures, key=lambda each: each[0])[:_CAUSES_SHOWN]]
        raise UnreadableFileError(". Also ".join(causes) or "the workbook is empty")
    return accounts.usable(", ".join(dict.fromkeys(kinds)), joint_account.joined(found))


def _holds_data(part: parts.Part, document: Document) -> bool:
    """Whether a part that no decoder knows is a table that was meant to be read, and not a title or notes."""
    first = part.stretches[0]
    if first.first > 1 or refusals.near_miss(document, _file_decoders()):
        return True
    width = len(first.header.names) if first.header else 0
    rows = [cells_of(text, first.header.delimiter) for text in document.lines["text"][:50] if first.header]
    return width > 2 and any(len(cells) == width and has_value(cells) for cells in rows)


def _any_file_decoder(document: Document) -> FileDecoder | None:
    return _file_decoder(document, last_resort=False) or _file_decoder(document, last_resort=True)


def _file_decoder(document: Document, *, last_resort: bool) -> FileDecoder | None:
    decoders = (decoder for decoder in _file_decoders() if decoder.last_resort == last_resort)
    return next((decoder for decoder in decoders if decoder.recognises(document)), None)


def _decode_products(document: Document, decoded: Decoded) -> tuple[str, ledger.Account]:
    decoders = [decoder for decoder in all_decoders() if isinstance(decoder, ProductDecoder)]
    accepted: defaultdict[ProductDecoder, list[Product]] = defaultdict(list)
    heads = []
    for product in wmo.split_products(document.text, document.options, decoded):
        heads.append(product.line)
        if accounts.long_line(product.text):
            decoded.reject(product.line, f"a line {accounts.TOO_LONG}", product.heading)
        elif decoder := next((decoder for decoder in decoders if decoder.accepts(product)), None):
            accepted[decoder].append(product)
        else:
            cause = f"no decoder reads this {product.category or product.designator} product"
            decoded.reject(product.line, cause, product.heading)
    for decoder, products in accepted.items():
        decoder.decode(products, decoded)
    starts = [decoder.records(products) for decoder, products in accepted.items()]
    account = ledger.balance(decoded, np.concatenate([[], *starts]).astype(np.int64), heads)
    kind = ", ".join(sorted(decoder.name for decoder in accepted)) or "WMO products"
    return kind, account
