"""What a program declares so that the engine can answer a query. `docs/extending.md` has an example."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from aftercast.engine.aggregation import Statistic
from aftercast.engine.metrics import Metric
from aftercast.warehouse.point_tables import PointTables
from aftercast.warehouse.reader import Reader, Where
from aftercast.warehouse.table import Table

if TYPE_CHECKING:
    from aftercast.engine.selection import Selection

NO_REFERENCE = "no_reference"
COUNTS = pl.col("excluded").is_null()


def excluding(rows: pl.DataFrame, condition: pl.Expr, reason: str) -> pl.DataFrame:
    """The rows, with this reason on those that meet the condition and had none."""
    return rows.with_columns(excluded=pl.coalesce("excluded", pl.when(condition).then(pl.lit(reason))))


class Reason(NamedTuple):
    """Why a case is left out."""

    # A sentence without its full stop, shown beside each such case.
    words: str
    # A note for any result that has such cases. It may hold {count}.
    advice: str = ""


@dataclass(frozen=True, kw_only=True)
class Place:
    """A kind of place, and what is known of it apart from the pairs, such as its office and state.

    That is looked up when a score is asked for, so a new reference table needs no matching.
    """

    attributes: Sequence[str]
    # Given distinct rows of `keys`, the attributes of each, in the same order.
    describe: Callable[[Reader, pl.DataFrame], pl.DataFrame]
    keys: Sequence[str] = ("site",)
    # Given the values asked for and the places that were met, raises QueryError for one that is mistyped.
    refuse_unknown: Callable[[Reader, Mapping[str, Collection[Any]], pl.DataFrame], None] | None = None


@dataclass(frozen=True, kw_only=True)
class Sources:
    """The pairs have a column `source`, and several sources can be compared on the cases that all have."""

    # What makes two sources' pairs the same case.
    case: Sequence[str]
    # The default source is the first of these that has cases, else the first by name.
    preferred: Sequence[str] = ()
    # Of one source's pairs for a case, the greatest by this column is compared.
    latest: str | None = "issued"
    # One forecast gives a case several rows, which are kept or left out together.
    has_several_rows: bool = False
    # Parts of a forecast that each have their own sample, such as track and intensity, as lists of columns.
    # The first is null where a forecast lacks the part, and all become null where a rival lacks it.
    parts: Sequence[Sequence[str]] = ()
    # The sources, if the dataset knows them without a reading of the pairs.
    loaded: Sequence[str] | None = None
    # A further condition for a comparison. The other source's `values` start with `reference_`.
    comparable: pl.Expr | None = None
    lacks_reference: str = NO_REFERENCE
    not_shared: str = "not_in_every_source"


@dataclass(frozen=True)
class Block:
    """The cases that rise and fall together, and so are left out together to find an interval."""

    column: str = "day"
    plural: str = "days"
    # One block says nothing of the next, as with storms.
    independent: bool = False
    # A day without cases was quiet and not missing, as with warnings, and so lies between the others.
    quiet_days: bool = False


class Explanation(NamedTuple):
    notes: Iterable[str] = ()
    # Which data and method were used, where there is a choice: {"truth": "final best track"}.
    basis: Mapping[str, str] = {}


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """The pairs that one query is about, and how to score them.

    Pairs have `excluded`, null for a case that counts, and `day` if they have a time. On their way to a sum
    they are read, prepared, filtered, refined, given their reference, and cut down to the common sample.
    """

    # What notes call the forecasts and the truth, as plurals. Without `what`, there is no note on gaps.
    what: str | None = None
    truth: str | None = None
    rules: str = ""
    # Which data and method are used, where that is known before the pairs are read. See also `explain`.
    basis: Mapping[str, str] = field(default_factory=dict)
    # The unit of what was forecast.
    unit: str = ""

    pairs: Table | pl.DataFrame
    # The partitions that are wanted, such as one element's. The engine adds the source.
    where: Where = field(default_factory=dict)
    # Batches of pairs, where these are not simply the table's rows. One batch has all sources of a case.
    read: Callable[["Selection"], Iterable[pl.DataFrame]] | None = None
    # Changes one source's batch, with all its columns, before it is filtered.
    prepare: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    # Changes it after it is filtered.
    refine: Callable[["Selection", pl.DataFrame], pl.DataFrame] | None = None
    # Sums over the pairs, which answer whatever they can. `metrics_are_stored` is false for a query that
    # changes what a statistic means, as a user's threshold does.
    totals: PointTables | None = None
    metrics_are_stored: bool = True

    # Columns that a parameter of the same name filters.
    dimensions: Sequence[str] = ()
    # Columns that are made only when they are filtered, grouped by or used.
    derived: Mapping[str, pl.Expr] = field(default_factory=dict)
    # A further filter.
    keep: pl.Expr | None = None
    place: Place | None = None
    # When a case is valid, for by=hour.
    time: pl.Expr = field(default_factory=lambda: pl.col("time"))
    # Groupings whose groups cannot be pooled, as with sources or levels, so that there is no total.
    never_pooled: Collection[str] = ()
    # Groupings whose groups overlap or leave cases out, so that the total is not their sum.
    overlapping: Collection[str] = ()

    # The columns that belong to the forecast. The reference is scored with its own in their place.
    values: Sequence[str] = ("forecast",)
    # The references that are stored beside each pair, each with its column for every one of `values`.
    references: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sources: Sources | None = None

    metrics: Sequence[Metric]
    # The dataset to score instead, where that depends on what the chosen sources hold, such as ensembles.
    adapted: Callable[["Selection"], "Dataset"] | None = None
    # What a row that counts adds to n, and how many cases an excluded row stands for.
    n: Statistic = field(default_factory=Statistic)
    weight: pl.Expr | None = None
    # Skill over the reference, 1 - score / its score, by the score. A name that ends in _percent is in %.
    skills: Mapping[str, str] = field(default_factory=dict)
    # The scores that the procedure leads with.
    headlines: Sequence[str] = ()
    # Scores whose name means something else in this program: {"bias": "me"}.
    synonyms: Mapping[str, str] = field(default_factory=dict)
    block: Block = field(default_factory=Block)

    reasons: Mapping[str, Reason] = field(default_factory=dict)
    # What rows that count leave out of themselves, such as a grid's points without an analysis, by reason.
    partly_excluded: Mapping[str, pl.Expr] = field(default_factory=dict)
    # `explain` gets the census: the number of `cases` for each value of `excluded` and of these columns.
    census: Sequence[str] = ()
    explain: Callable[["Selection", pl.DataFrame], Explanation] | None = None

    # A batch of pairs with all their columns as cases: columns of CASE_SCHEMA, and any details.
    # The engine adds those that it lacks, and takes away the outcome of a case that is left out.
    cases: Callable[["Selection", pl.DataFrame], pl.DataFrame] | None = None

    def reason(self, name: str) -> Reason:
        return self.reasons.get(name) or _REASONS.get(name) or Reason(name.replace("_", " ").capitalize())


_REASONS = {
    NO_REFERENCE: Reason("The reference has no forecast for this case"),
    "not_in_every_source": Reason("Another of the sources has no forecast for this case"),
    "issued_again": Reason("The source made a later forecast for the same case"),
    "no_forecast": Reason("The forecast has no value"),
    "no_observation": Reason("No observation is loaded for this case"),
}
