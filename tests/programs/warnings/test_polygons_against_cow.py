"""Polygon scores against storm reports, beside IEM Cow's stored `verify` flag for every warning of 2017.

Each difference is explained from Cow's own file, with geometry that shares no code with the program.
"""

import gzip
import json
import math
from collections import Counter
from datetime import datetime
from itertools import pairwise

import polars as pl
import pytest

from tests.corpus import corpus

KM_PER_DEGREE = 111.195
VERIFYING = {"TO": "T", "SV": "GDH"}


@pytest.fixture(scope="module")
def compared(national):
    """Cow's warning, its office's reports, and our case or None."""
    folder = corpus("warnings/national-2017/cow")
    ours = {}
    for kind in ("tornado", "thunderstorm"):
        cases = national.cases("warnings", type=kind, area="polygon", truth="preliminary")
        for case in cases.filter(pl.col("side") == "warning").iter_rows(named=True):
            ours[case["warning"], case["issued"]] = case
    rows = []
    for path in sorted(folder.iterdir()):
        cow = json.loads(gzip.decompress(path.read_bytes()))
        reports = {feature["id"]: feature["properties"] for feature in cow["stormreports"]["features"]}
        for feature in cow["events"]["features"]:
            said = feature["properties"]
            name = f"{said['wfo'].replace('JSJ', 'SJU')}.{said['phenomena']}.W.{said['eventid']:04}"
            rows.append((feature, reports, ours.get((name, datetime.fromisoformat(said["issue"])))))
    return rows


def km_outside(feature, lon, lat):
    """Distance to the polygon on a plane that touches the point; 0 inside, by counting crossings."""
    ring = feature["geometry"]["coordinates"][0][0]
    ring = [
        ((x - lon) * math.cos(math.radians(lat)) * KM_PER_DEGREE, (y - lat) * KM_PER_DEGREE) for x, y in ring
    ]
    nearest, crossings = math.inf, 0
    for (x0, y0), (x1, y1) in pairwise(ring):
        dx, dy = x1 - x0, y1 - y0
        along = min(1, max(0, -(x0 * dx + y0 * dy) / (dx * dx + dy * dy or 1)))
        nearest = min(nearest, math.hypot(x0 + along * dx, y0 + along * dy))
        crossings += (y0 > 0) != (y1 > 0) and x0 - y0 * dx / dy > 0
    return 0 if crossings % 2 or nearest < 1e-6 else nearest


def cause(feature, reports, case):
    said = feature["properties"]
    if case is None:
        return "expires before issue" if said["expire"] < said["issue"] else "not matched"
    if said["verify"] == (case["outcome"] == "hit"):
        return "agree"
    if said["product_id"][:8] > said["expire"][:10].replace("-", ""):
        return "Cow has a later warning's polygon"
    if said["verify"]:
        cited = [reports[number] for number in said["stormreports"].split(",")]
        distances = [km_outside(feature, report["lon0"], report["lat0"]) for report in cited]
        return "Cow's 1 km buffer" if 0 < min(distances) < 1.05 else "unexplained"
    own = [
        report
        for report in reports.values()
        if report["type"] in VERIFYING[said["phenomena"]]
        and said["issue"] <= report["valid"] <= said["expire"]
        and km_outside(feature, report["lon0"], report["lat0"]) == 0
    ]
    is_inside = km_outside(feature, case["lon"], case["lat"]) == 0
    in_time = case["issued"] <= case["began"] <= datetime.fromisoformat(said["expire"])
    return "another office's report" if is_inside and in_time and not own else "unexplained"


@pytest.mark.thorough
def test_every_difference_from_cow_has_a_known_cause(compared):
    causes = Counter(cause(*row) for row in compared)
    assert causes.total() == 21_039
    assert causes.keys() == {
        "agree", "Cow's 1 km buffer", "another office's report", "Cow has a later warning's polygon",
        "expires before issue",
    }, causes  # fmt: skip
    assert causes["agree"] / causes.total() > 0.99
