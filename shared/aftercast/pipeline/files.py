"""A delivered file as all the deliveries that it makes: its own, and those of the files in it."""

import zipfile
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from aftercast.errors import UnreadableFileError
from aftercast.pipeline import raw, receipts, unpack
from aftercast.pipeline.identity import Identities
from aftercast.pipeline.receipts import Receipt

# Each member of a zip counts as delivered this much later than the one before it.
TICK = timedelta(microseconds=1)


@dataclass
class File:
    # Its id, which may still be being worked out. `Unpacking` gives one to a file that has none.
    identity: str | Future[str] | None
    # What its receipt calls it.
    label: str
    data: bytes
    delivery: raw.Delivery
    # The unpacked content of a document. A zip of files, and what cannot be unpacked, has a receipt instead.
    content: bytes | Receipt = b""

    @property
    def identifier(self) -> str:
        assert self.identity
        return self.identity if isinstance(self.identity, str) else self.identity.result()

    @cached_property
    def digest(self) -> str | None:
        """The SHA-256, if the id is a keyed one."""
        plain = raw.raw_id(self.data)
        return None if plain == self.identifier else plain

    @property
    def members(self) -> list[str]:
        held = self.content.members if isinstance(self.content, Receipt) else []
        return [member.id for member in held if member.id]


class Unpacking:
    """Hands a file to `visit`, after the files in it. `visit` gives the receipt of each."""

    def __init__(self, identities: Identities, outermost: File, visit: Callable[[File], Receipt]) -> None:
        self._identities, self._outermost, self._visit = identities, outermost, visit
        self._allowance = unpack.Allowance(len(outermost.data))
        # The time of the last delivery that was made.
        self.time = outermost.delivery.time

    def run(self) -> Receipt:
        return self._open(self._outermost, 0)

    def _open(self, file: File, depth: int) -> Receipt:
        try:
            file.content, depth = unpack.gunzipped(file.data, self._allowance, depth)
            file.identity = file.identity or self._identities.meanwhile(file.data, file.content)
            if archive := unpack.open_archive(file.content, self._allowance, file.delivery.name):
                file.content = self._open_members(file, archive, unpack.deeper(depth))
        except UnreadableFileError as error:
            file.identity = file.identity or self._identities.of(file.data)
            file.content = receipts.refusal(file.label, str(error), file.identifier)
        return self._visit(file)

    def _open_members(self, file: File, archive: zipfile.ZipFile, depth: int) -> Receipt:
        members, parent = [], file.delivery
        for name, data in unpack.members(archive):
            label = f"{file.label}/{name}"
            if not isinstance(data, bytes):
                members.append(receipts.refusal(label, str(data)))
                continue
            self.time += TICK
            delivery = raw.Delivery.of(raw.raw_id(data), name, parent.options, self.time, parent)
            members.append(self._open(File(self._identities.of(data), label, data, delivery), depth))
        skipped = unpack.passed_over(archive)
        if not members:
            raise UnreadableFileError(f"the zip file holds {'only hidden' if skipped else 'no'} files")
        return receipts.of_zip(file.identifier, file.label, members, skipped)
