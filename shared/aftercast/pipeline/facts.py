"""Decoding a delivery into rows of declared tables, with its receipt."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

import polars as pl

from aftercast.decoders import registry
from aftercast.decoders.document import Document, Rows
from aftercast.discovery import declared
from aftercast.errors import MissingExtraError, UnreadableFileError
from aftercast.pipeline import identity, masking, raw, receipts
from aftercast.pipeline.files import File
from aftercast.pipeline.receipts import REJECTIONS_LISTED, Receipt, RejectedReport
from aftercast.warehouse import decoder_versions, moves
from aftercast.warehouse.table import DELIVERED, TIME, Table
from aftercast.warehouse.tables import all_tables

_log = logging.getLogger(__name__)


class Facts:
    """One file's rows, and the keys of the objects that they belong in."""

    def __init__(self, rows: Mapping[Table, pl.DataFrame]) -> None:
        self.rows = rows
        self.objects = sorted(key for table, part in rows.items() for key in table.object_keys(part))
        self.size = sum(int(part.estimated_size()) for part in rows.values())

    def delivered(self, time: datetime | None) -> dict[Table, pl.DataFrame]:
        stamp = pl.lit(time, TIME).alias(DELIVERED)
        return {table: part.with_columns(stamp) for table, part in self.rows.items()}


NO_FACTS = Facts({})


def read(file: File) -> tuple[Receipt, Facts]:
    """Decode an unpacked file, and note in its delivery what that made, and by which decoders."""
    delivery = file.delivery
    if isinstance(file.content, Receipt):
        receipt, facts = file.content, NO_FACTS
    else:
        document = Document(delivery.name, file.content, delivery.options)
        receipt, facts = _decode(lambda: file.identifier, file.label, document)
        if file.digest:
            listed = identity.holds(file.content, masking.lists_forecasters)
            receipt = masking.without_forecasters(receipt, private=listed)
    receipt.options = raw.given_options(delivery.options)
    delivery.decoders, delivery.objects = _versions(receipt), facts.objects
    return receipt, facts


def decode(identifier: str, file: str, document: Document) -> tuple[Receipt, Facts]:
    return _decode(lambda: identifier, file, document)


def _decode(identify: Callable[[], str], file: str, document: Document) -> tuple[Receipt, Facts]:
    """The id is asked for last, since it may not be known yet."""
    try:
        kind, account = registry.decode(document)
        tables = _conformed(account.facts, identify())
        located = {
            moves.locator(table): moves.locations(table, rows)
            for table, rows in tables.items()
            if table.moves
        }
        facts, unused = Facts(tables | located), _unused(tables)
    except UnreadableFileError as error:
        refused = receipts.refusal(file, str(error), identify())
        refused.needs_extra = isinstance(error, MissingExtraError)
        return refused, NO_FACTS
    except Exception as error:  # a fault in one decoder must not cost the other files
        _log.debug("decoding %s failed", file, exc_info=True)
        cause = (
            f"a fault in the decoder, which is worth reporting ({type(error).__name__}: {str(error)[:300]})"
        )
        return receipts.refusal(file, cause, identify()), NO_FACTS
    receipt = Receipt(
        id=identify(),
        file=file,
        status="stored",
        kind=kind,
        rows={table.name: rows.height for table, rows in tables.items()},
        found=account.found,
        stored=account.stored,
        rejected=len(account.rejections),
        rejections=[RejectedReport(**found._asdict()) for found in account.rejections[:REJECTIONS_LISTED]],
        skipped=dict(account.skipped),
        unused=unused,
        notes=account.notes[:REJECTIONS_LISTED],
    )
    return receipt, facts


def _conformed(decoded: Sequence[tuple[str, Rows]], identifier: str) -> dict[Table, pl.DataFrame]:
    frames: defaultdict[Table, list[pl.DataFrame]] = defaultdict(list)
    records: defaultdict[Table, list[Mapping[str, Any]]] = defaultdict(list)
    for name, rows in decoded:
        table = all_tables()[name]
        if isinstance(rows, pl.DataFrame):
            frames[table].append(table.conform(rows))
        else:
            records[table] += rows
    for table, listed in records.items():
        frames[table].append(table.conform(listed))
    return {
        table: pl.concat(parts).with_columns(raw_id=pl.lit(identifier)) for table, parts in frames.items()
    }


def _unused(tables: Mapping[Table, pl.DataFrame]) -> dict[str, int]:
    counts = Counter[str]()
    for table, rows in tables.items():
        if not table.needs_forecasts and (reasons := _reasons_for_disuse().get(table.name)):
            why = rows.with_columns(why=pl.coalesce(reasons))["why"]
            counts.update(dict(why.drop_nulls().value_counts().rows()))
    return dict(sorted(counts.items()))


@cache
def _reasons_for_disuse() -> dict[str, list[pl.Expr]]:
    """A family of decoders or a program may list, as `UNUSED`, pairs of a table's name and an expression.

    The expression gives the reason why no score can use a row, or null for a row that one can. Tables
    that need forecasts have none, which spares their files the import of every program.
    """
    by_table = defaultdict(list)
    for package in ("aftercast.decoders", "aftercast.programs"):
        for table, reason in declared(package, "UNUSED"):
            by_table[table].append(reason)
    return dict(by_table)


def _versions(receipt: Receipt) -> dict[str, int]:
    """The decoders on which a file's facts depend. Any of them may come to read a file that none does."""
    if receipt.needs_extra:
        return decoder_versions.NOT_DECODED
    families = registry.families_of(receipt.kind or "")
    if not families and receipt.kind != "zip":
        return dict(decoder_versions.VERSIONS)
    families.add(decoder_versions.SHARED)
    return {family: number for family, number in decoder_versions.VERSIONS.items() if family in families}
