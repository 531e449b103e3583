"""A file's lines."""

import pytest

from aftercast.decoders.document import Document


@pytest.mark.parametrize("ending", ["", "\n", "\n\n"])
# x^ is also how a zlib stream starts.
@pytest.mark.parametrize("start", ["", "a", "x^", "\n", '"', " é", "7\0"])
def test_lines_are_those_of_the_text(start, ending):
    text = f"{start}one, two\n\nthree{ending}"
    assert Document("file", text.encode()).lines.rows() == list(enumerate(text.split("\n"), 1))


@pytest.mark.parametrize(
    "data", [b"a\r\nb", b"a\rb", b"a\nb\x1a", "a\nb".encode("utf-16-le"), "a\nb".encode("utf-8-sig")]
)
def test_lines_are_the_same_however_the_text_was_saved(data):
    assert Document("file", data).lines.rows() == [(1, "a"), (2, "b")]
