"""The NBM's percentile bulletins."""

import gzip
from datetime import timedelta

import polars as pl
import pytest

from aftercast.decoders import registry
from aftercast.decoders.document import Document
from tests.corpus import corpus

BULLETIN = """\
 KDSM    NBM V5.0 NBP GUIDANCE    6/15/2026  0100 UTC
        TUE 16| WED 17
 UTC    00  12| 00  12
 FHR    23  35| 47  59
 TXNMN  99  70|101  71
 TXNP1  82  66| 97  67
 TXNP2  84  68| 99  69
 TXNP5  85  70|101  71
 TXNP7  88  72|102  73
 TXNP9  92  74|104  75
 WSPP1   5   4|  5   4
 WSPP2   6   5|  7   6
"""


def test_percentiles_are_scored_against_the_days_highest_temperature(desk):
    receipt = desk.ingest(BULLETIN)
    assert receipt.rejected == 0
    assert "does not verify wind" in " ".join(receipt.notes)
    reports = (f"METAR KDSM 15{hour:02}54Z 18010KT 10SM CLR 30/05 A3000=" for hour in range(12, 24))
    desk.ingest("\n".join([*reports, "METAR KDSM 160054Z 18010KT 10SM CLR 29/05 A3000="]), as_of="2026-06")
    found = desk.group("public", element="max-temperature")
    loss = (0.1 * 4 + 0.25 * 2 + 0.5 * 1 + 0.25 * 2 + 0.1 * 6) / 5  # against 86 F
    assert found["n"] == 1
    assert [found["scores"][name] for name in ("pinball_loss", "me", "interval_width")] == pytest.approx(
        [loss, -1, 10]
    )


def test_real_bulletins_give_the_percentiles_that_were_tabulated_apart():
    text = gzip.decompress(corpus("public/paired-klas-2026/nbm_klas.txt.gz").read_bytes())
    _, account = registry.decode(Document("nbm.txt", text))
    rows = pl.concat(rows for _, rows in account.facts).filter(product="nbp")
    table = pl.read_csv(corpus("ensembles-and-models/quantiles/klas-nbp-pairs.csv"))
    cycle = pl.col("issued").str.to_datetime("%Y-%m-%dT%H:%MZ", time_zone="UTC")
    table = table.with_columns(cycle=cycle, valid=cycle + timedelta(hours=1) * pl.col("forecast_hour"))
    both = table.join(rows, on=["cycle", "valid"])
    assert (both.height, account.rejections) == (4428, [])
    assert both["extreme_percentiles_f"].to_list() == list(map(list, both.select("^p..$").rows()))
    assert (both["max_f"].is_not_null() == (both["extreme"] == "max")).all()
