"""Scores and cases of pairs that are a yes or no forecast beside a yes or no observation."""

from collections.abc import Mapping, Sequence

import polars as pl

from aftercast.engine.aggregation import Statistic
from aftercast.engine.dataset import COUNTS
from aftercast.engine.metrics import Metric, event_scores
from aftercast.engine.outcomes import in_table
from aftercast.scores.binary import Outcomes

_BADNESS = {"correct-negative": 0, "hit": 1, "false-alarm": 2, "miss": 3}


def yes_no_metric(
    forecast: pl.Expr, observed: pl.Expr, names: Sequence[str], weight: pl.Expr | None = None
) -> Metric:
    """The four counts, their table, and these scores of `Outcomes`."""
    table = Statistic(weight, at=[observed.cast(pl.Int8), forecast.cast(pl.Int8)], shape=[2, 2])
    return Metric({"table": table}, lambda sums: event_scores(Outcomes.of(sums["table"]), names))


def yes_no_columns(
    forecast: pl.Expr, observed: pl.Expr, rules: Mapping[str, str], section: str
) -> dict[str, pl.Expr]:
    """`outcome`, both categories, `badness`, and the `rule` for each outcome. The pairs need `excluded`."""
    row, column = (pl.when(COUNTS).then(flag.cast(pl.Int8)) for flag in (observed, forecast))
    columns = in_table(row, column, ("no", "yes"), event=1)
    return columns | {
        "badness": columns["outcome"].replace_strict(_BADNESS, default=0),
        "rule": columns["outcome"].replace_strict(dict(rules), default=None) + f" ({section})",
    }
