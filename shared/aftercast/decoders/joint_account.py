"""The accounts of a file's several tables as one, with lines that are numbered over the whole file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from aftercast.decoders.document import Rejection, Rows
from aftercast.decoders.ledger import ABOVE_HEADER, REPEATED_HEADER, Account
from aftercast.decoders.parts import Part
from aftercast.decoders.table_rows import filled_lines


def in_file(account: Account, part: Part) -> Account:
    """The account of `part.document()`, as that of the part."""
    left_out = Counter({ABOVE_HEADER: len(part.later_titles), REPEATED_HEADER: len(part.stretches) - 1})
    return replace(
        account,
        facts=[(table, _moved(rows, part.before)) for table, rows in account.facts],
        rejections=[
            _placed(part, each._replace(line=each.line + part.before)) for each in account.rejections
        ],
        skipped=account.skipped + left_out,
        found=account.found + left_out.total(),
    )


def _moved(rows: Rows, lines: int) -> Rows:
    if isinstance(rows, pl.DataFrame):
        return rows.with_columns(pl.col("line") + lines)
    return [{**row, "line": row["line"] + lines} for row in rows]


def _placed(part: Part, rejection: Rejection) -> Rejection:
    place = part.place(max(rejection.line, part.before + 1))
    return rejection._replace(cause=f"{place}: {rejection.cause}") if place else rejection


def name_of(part: Part) -> str:
    first = part.stretches[0]
    line = first.header.line if first.header else first.first
    if first.source.worksheet is None:
        return f"the table at line {line}"
    sheets = dict.fromkeys(repr(stretch.source.worksheet) for stretch in part.stretches)
    return f"the sheet {', '.join(sheets)}" + (f" from row {line}" if first.first > 1 else "")


def unread(part: Part, cause: str, *, is_data: bool) -> Account:
    """The rows of a table that was not read are rejected. Other text, such as notes, is skipped."""
    lines = [
        line
        for stretch in part.stretches
        for line in filled_lines(stretch.lines)["line"]
        if not (is_data and stretch.header and line == stretch.header.line + stretch.before)
    ]
    name = name_of(part)
    account = Account(facts=[], notes=[], found=len(lines), stored=0, rejections=[], skipped=Counter())
    if is_data:
        account.rejections.extend(_placed(part, Rejection(line, cause, "")) for line in lines)
    elif part.stretches[0].source.worksheet is None:
        account.skipped[ABOVE_HEADER] = len(lines)
        return account
    else:
        account.skipped[f"rows of {name}, which was not read"] = len(lines)
    account.notes.append(f"Nothing was read from {name}: {cause}.")
    return account


def joined(accounts: Sequence[Account]) -> Account:
    return Account(
        facts=[facts for account in accounts for facts in account.facts],
        notes=list(dict.fromkeys(note for account in accounts for note in account.notes)),
        found=sum(account.found for account in accounts),
        stored=sum(account.stored for account in accounts),
        rejections=sorted(found for account in accounts for found in account.rejections),
        skipped=sum((account.skipped for account in accounts), Counter()),
        pieces=sum(account.pieces for account in accounts),
    )
