"""An event's probabilities are exact, however many members each case and its reference have."""

import numpy as np
import polars as pl
import pytest

import aftercast

CASES = 60


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(5)
    observed = random.normal(size=CASES)
    members, reference = (observed[:, None] + random.normal(size=(CASES, size)) for size in (5, 13))
    members[:, 1:][random.random((CASES, 4)) < 0.3] = np.nan
    return observed, members, reference


def roc_area(observed, members):
    """How often an event had the higher share of members, with ties as a half."""
    share = (members >= 0.5).sum(axis=1) / np.isfinite(members).sum(axis=1)
    apart = share[observed >= 0.5][:, None] - share[observed < 0.5]
    return (np.sign(apart.round(9)).mean() + 1) / 2


def frame(observed, **sets):
    columns = {f"{name}{at}": column for name, each in sets.items() for at, column in enumerate(each.T)}
    return pl.DataFrame({"observed": observed, **columns}, nan_to_null=True)


@pytest.mark.filterwarnings("ignore::aftercast.ScoreNote")
def test_roc_area_with_missing_members_and_a_larger_reference(table):
    observed, members, reference = table
    rows = frame(observed, m=members, r=reference)
    (found,) = aftercast.verify(rows, members="m*", reference="r*", threshold=0.5).to_dicts()
    assert found["roc_area"] == pytest.approx(roc_area(observed, members))
    assert found["reference_roc_area"] == pytest.approx(roc_area(observed, reference))


def test_stored_ensembles_have_the_same_roc_area(table, desk):
    observed, members, _ = table
    times = pl.datetime_range(pl.datetime(2025, 1, 1), pl.datetime(2025, 1, 3, 11), "1h", eager=True)
    text = frame(observed, m=members).with_columns(time=times).write_csv(datetime_format="%FT%TZ")
    desk.ingest(text, "table.csv", column=("members=m*",), element="power", unit="MW", source="own", site="A")
    assert desk.group("local", threshold="0.5")["scores"]["roc_area"] == pytest.approx(
        roc_area(observed, members)
    )
