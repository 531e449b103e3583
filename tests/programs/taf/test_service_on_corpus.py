"""The measures of a TAF service on real reports, against plain loops.

The tests take a few aerodromes. `python -m tests.programs.taf.test_service_on_corpus FOLDER` takes all.
"""

import re
import sys
from collections import Counter

import pytest

from aftercast.programs.taf import airports
from tests.desk import Desk
from tests.programs.taf import plain_service as plain
from tests.programs.taf.test_corpus import WORLD, text_of

EUROPE = "aviation/paired-europe-2026-01"


def loaded(location, folder, sites="[A-Z0-9]{4}"):
    desk = Desk(location)
    if folder == WORLD:
        wanted = re.compile(f"<station_id>({sites})<|</?response")
        for name in ("metars", "tafs"):
            desk.ingest("\n".join(filter(wanted.search, text_of(f"{WORLD}/{name}.xml.gz").split("\n"))))
    else:
        for name, between in (("metar-2026-01.txt.gz", "\n"), ("taf-2026-01.txt", "\n\n")):
            parts = text_of(f"{EUROPE}/{name}").split(between)
            kept = between.join(part for part in parts if re.search(f"({sites}) [0-9]{{6}}Z", part[:30]))
            desk.ingest(kept + "\n", as_of="2026-01")
    found = plain.by_site(desk.table("taf_groups").to_dicts(), desk.table("metars").to_dicts())
    cancelled = set(desk.table("taf_cancellations")["site"])
    return desk, {
        site: both for site, both in found.items() if site not in cancelled and plain.is_plain(both[0])
    }


def comparisons(desk, sites):
    """Each measure's name, its counts as the program gives them, and as the loops do."""

    def groups(**asked):
        return desk.score("taf", site=list(sites), **asked)["groups"]

    def expected(measure):
        return sum((measure(*both) for both in sites.values()), Counter())

    yield (
        "IFR in force",
        groups(threshold="ifr", issuance="in-force")[0]["counts"],
        expected(plain.ifr_in_force),
    )
    counts = {}
    for group in groups(method="icao", forecast="any"):
        counts |= {
            (group["key"]["element"], name): n for name, n in ({"n": group["n"]} | group["counts"]).items()
        }
    yield "accuracy", counts, expected(plain.accuracy)
    counts = {}
    for group in groups(method="timing"):
        minutes = {"minutes": round((group["scores"]["mae"] or 0) * group["counts"]["hits"])}
        counts |= {
            (group["key"]["change"] == "onset", name): n for name, n in (group["counts"] | minutes).items()
        }
    yield "timing", counts, expected(plain.timing)
    result = desk.score("taf", site=list(sites), method="punctuality")
    counts = result["groups"][0]["counts"]
    counts["missing"] += result["excluded"].get("gap_in_feed", 0)
    yield (
        "schedule",
        counts,
        expected(lambda tafs, _: plain.schedule(tafs, tafs[0].site in airports.offices())),
    )
    (group,) = groups(method="punctuality", element="amendment")
    minutes = round((group["scores"]["mean_response_minutes"] or 0) * group["counts"]["ended_by_amendment"])
    yield "amendments", group["counts"] | {"minutes": minutes}, expected(plain.departures)


@pytest.mark.parametrize(
    ("folder", "sites"), [(WORLD, "K[AS][A-Z]{2}"), (EUROPE, "EDD[HKMS]|EKCH|LF[A-Z]{2}")]
)
@pytest.mark.thorough
def test_measures_equal_plain_loops(tmp_path, folder, sites):
    for name, ours, theirs in comparisons(*loaded(tmp_path / "warehouse", folder, sites)):
        assert +Counter(ours) == theirs != {}, name


if __name__ == "__main__":
    for number, each in enumerate((WORLD, EUROPE)):
        warehouse, plain_sites = loaded(f"{sys.argv[1]}/{number}", each)
        print(each, len(plain_sites), "of", warehouse.table("taf_groups")["site"].n_unique(), "aerodromes")
        for measure, found, looped in comparisons(warehouse, plain_sites):
            print(measure, found, "equal" if +Counter(found) == looped else looped, flush=True)
