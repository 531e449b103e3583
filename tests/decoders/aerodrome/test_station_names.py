"""A station's name may hold a word of the code, as Adana's LTAF and Corowa's YCOR do."""

import pytest

WORDS = [
    "COR",
    "RTD",
    "AMD",
    "TAF",
    "NIL",
    "RMK",
    "CCA",
    "AAA",
    "CNL",
    "BLU",
    "QFE",
    "AO2",
    "TX1",
    "FM1",
    "SKC",
]
NAMES = [name for word in WORDS for name in (f"L{word}", f"{word}A")]
FORMS = [
    "{} 011154Z 18005KT 9999 BKN020 10/05 Q1010",
    "METAR {} 011154Z 18005KT 9999 BKN020 10/05 Q1010=",
    "SPECI COR {} 011154Z AUTO 18005KT 9999\n  BKN020 10/05 Q1010=",
    "{} 011120Z 0112/0212 18005KT 9999 BKN020",
    "TAF AMD {} 011120Z 0112/0212 18005KT 9999 BKN020\n  TEMPO 0114/0116 3000 RA=",
]


@pytest.mark.parametrize("heading", ["", "{}US70 KWBC 011200\n"])
@pytest.mark.parametrize("form", FORMS)
def test_a_report_reads_the_same_under_any_name(decode, heading, form):
    heading = heading.format("FT" if "/0212" in form else "SA")

    def read(names):
        text = heading + "".join(f"{form.format(name)}\n" for name in names)
        rows, decoded = decode(text, as_of="2025-04")
        assert not decoded.rejections
        return rows

    usual = {f"K{number:03}": name for number, name in enumerate(NAMES)}
    expected = [row | {"site": usual[row["site"]]} for row in read(usual)]
    assert len(expected) >= len(NAMES)
    assert read(NAMES) == expected


def test_a_taf_without_its_station_is_rejected_alone(decode):
    text = "".join(f"TAF {name} 011120Z 0112/0212 18005KT 9999 BKN020\n" for name in ("KDSM", "AUTO"))
    rows, decoded = decode(text, as_of="2025-04")
    assert [row["site"] for row in rows] == ["KDSM"]
    assert [found.line for found in decoded.rejections] == [2]
