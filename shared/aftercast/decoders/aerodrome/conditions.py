"""Wind, visibility, weather and cloud: the code that METAR and TAF share (WMO FM 15 and FM 51).

Each group is recognised by its own shape, not by its place, so a bad one cannot cost those after it.
"""

from functools import partial, reduce
from operator import or_

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.decoders.aerodrome.groups import Groups, Places, gathered
from aftercast.decoders.aerodrome.texts import mended

# The code's own table of equivalents: 800 m is 1/2 mile, 4,800 m is 3.
METRES_PER_MILE = 1600
_KNOTS = {"KT": 1.0, "MPS": 3600 / 1852, "KMH": 1000 / 1852}

_WIND = (
    r"^E?(?<direction>\d{3}|VRB|///)P?(?<speed>\d{2,3}|//)"  # 27015
    r"(?:GP?(?<gust>\d{2,3}|//))?(?<unit>KT|MPS|KMH)$"  # G25KT
)
_MILES = r"^(?<bound>[MP])?(?:(?<whole>\d{1,3})_?)??(?:(?<over>\d)/(?<under>[248]|16))?SM$"  # 1_1/2SM
_METRES = r"^(?:(?<metres>\d{4})(?:M|NDV|[NS][EW]?|[EW])?|(?<km>\d\d?)KM)$"  # 0800, 4000NE, 10KM
_CLOUD = (
    r"^(?<cover>FEW|SCT|BKN|OVC|VV|///)(?:CB|TCU)?(?<height>\d{3}|///)"  # BKN012
    r"(?:CB|TCU|TCU/CB|CU|///)?$"
)
_CODE = "MI|PR|BC|DR|BL|SH|TS|FZ|DZ|RA|SN|SG|IC|PL|PE|GR|GS|UP|BR|FG|FU|VA|DU|SA|HZ|PY|PO|SQ|FC|SS|DS"
_PHENOMENON = rf"[-+]?(?:VC)?(?:{_CODE})+"  # -FZRA

# A group with a space in it, or two groups with none between them.
MISSPACED = "/[248]SM|VC |KT[-+0-9]|[0-9][-+]"

# The first shape that fits a group is its kind.
_SHAPES = {
    "wind": _WIND,
    "range": r"^\d{3}V\d{3}$",
    "visibility": r"^(?:[MP]?(?:\d{1,3}|(?:\d_?)?\d/(?:[248]|16))SM|\d{4}(?:M|NDV|[NS][EW]?|[EW])?|\d\d?KM)$",
    "cavok": "^CAVOK$",
    "cloud": r"^(?:(?:FEW|SCT|BKN|OVC|VV)(?:CB|TCU)?(?:\d{3}|///)(?:CB|TCU|TCU/CB|CU|///)?"
    r"|///(?:\d{3}(?:CB|TCU|///)?|///(?:///)?)|SKC|CLR|NSC|NCD)$",
    "weather": rf"^(?:{_PHENOMENON}(?:/{_PHENOMENON})*|NSW|//)$",
    "temperature": r"^M?\d\d/(?:M?\d\d|//|XX)?$",
}
# Sound groups that verification has no use for.
_UNUSED = (
    r"[QA](?:\d{4}|////)|A\d\d\.\d\d|QNH\d{4}INS|QFE[\d./]*",  # pressure
    r"R(?:\d\d[LRC]?|//)?/\S*|R(?:WY)?\d\d[LRC]?|WS|ALL|RWY|SNOCLO",  # runways
    rf"RE(?:(?:{_CODE})+|//)",  # recent weather
    r"W(?:M?\d\d|//)/[SH]?[\d/]+|RF[\d./]+",  # the sea; Australian rainfall
    r"(?:BLACK)?(?:(?:BLU|WHT|GRN|YLO[12]?|AMB|RED)\+?)+",  # military colour states
    r"/+(?:CB|TCU|SM|KT|V///)?|/////?M?\d\d|M|XX/XX|AUTO|COR|CC[A-Z]|RTD|\$",  # nothing measured; flags
    r"T[XN]?M?\d\d/\d{4}Z?|T[XN]?M?\d\d/\d\dZ",  # forecast temperatures
    r"WS\d{3}/\d{5,6}KT|WSCONDS|[56]\d{5}",  # wind shear, turbulence, icing
)
# What a group that cannot be read was probably meant to be. That element is then unknown, not absent.
_RESEMBLANCES = {
    "bad cloud": r"BKN|[O0]VC|^(?:BK|OV|VV|[A-Z]{2,4}\d{3}(?:CB|TCU)?$)",
    "bad wind": r"(?:KT|MPS)$|^(?:\d{5}|VRB)",
    "bad visibility": r"SM$|^\d{3}$|^\d{4}/\d{4}$",
    "bad pressure": "^(?:Q|QNH|A)$",
    "bad weather": rf"[-+?](?:{_CODE})|^(?:TS|SH|FZ)|^(?:{_CODE})[A-Z]{{2}}$",
}
_KINDS = pl.Enum([*_SHAPES, "unused", *_RESEMBLANCES, "bad"])
_NUMBERS = {name: number for number, name in enumerate(_KINDS.categories)}
_Kinds = NDArray[np.uint8]
_GROUP, _KIND = pl.col("group"), pl.col("kind")


def read_conditions(texts: pl.Series, misspaced: pl.Series | None = None) -> pl.DataFrame:
    """A row for each text of groups with single spaces between them.

    `has_wind`, `has_visibility`, `has_sky` and `has_weather` say whether the text speaks of that at all; the
    values are null where it does not, or cannot be read. `unread` has the groups of no known shape.
    `misspaced` says which texts have `MISSPACED`, if that is known already.
    """
    needy = texts.str.contains(MISSPACED) if misspaced is None else misspaced
    groups = Groups(mended(texts, needy, _respaced))
    readings = _readings(groups.distinct)
    kind = _in_context(groups, readings)
    places = partial(_places, kind)

    def first(found: Places, *columns: str) -> list[pl.Series]:
        return gathered(map(readings.get_column, columns), groups.first(found))

    wind, visibility, weather = places("wind"), places("visibility", "cavok"), places("weather")
    layers, odd = places("cloud", "cavok", "bad cloud"), np.flatnonzero(kind > _NUMBERS["unused"])

    def bad(aspect: str) -> Places:
        return np.compress(kind[odd] == _NUMBERS[f"bad {aspect}"], odd)

    # Layers are coded from the lowest up, so the ceiling is unknown if the first that may be one has no
    # height. Some stations put a CB layer last, however low.
    deciding = np.compress(readings["decides_ceiling"].to_numpy().take(groups.code[layers]), layers)
    found = pl.DataFrame(
        [
            *first(wind, "wind_direction_deg", "wind_variable", "wind_kt", "gust_kt"),
            *first(visibility, "visibility_mi", "visibility_m", "visibility_bound"),
            *first(deciding, "ceiling_ft", "decides_ceiling"),
            *first(places("temperature"), "temperature_c", "dew_point_c"),
            groups.present(wind, bad("wind")).alias("has_wind"),
            groups.present(visibility, bad("visibility")).alias("has_visibility"),
            groups.present(layers).alias("has_sky"),
            groups.present(weather, places("cavok"), bad("weather")).alias("has_weather"),
            groups.joined(layers[kind[layers] != _NUMBERS["bad cloud"]]).alias("sky"),
            _weather(groups.joined(weather), groups.present(bad("weather"))).alias("weather"),
            groups.joined(odd).alias("unread"),
        ]
    )
    lowest = pl.when(pl.col("ceiling_ft").is_not_null()).then(
        groups.least(deciding, readings["ceiling_ft"].to_numpy())
    )
    is_ranging = pl.lit(groups.present(places("range")))
    return found.with_columns(
        wind_variable=pl.col("wind_variable") | (is_ranging & pl.col("wind_kt").is_not_null()),
        ceiling_ft=pl.when("decides_ceiling").then(lowest).when("has_sky").then(pl.lit(float("inf"))),
    ).drop("decides_ceiling")


def _weather(coded: pl.Series, is_garbled: pl.Series) -> pl.Series:
    """The phenomena with spaces between them; empty for none, and null where they are not known."""
    unknown = (is_garbled | coded.eq_missing("//")).arg_true()
    return mended(coded, coded.str.contains("NSW|/"), _phenomena).fill_null("").scatter(unknown, None)


def _phenomena(coded: pl.Series) -> pl.Series:
    return coded.str.replace_all(" ?NSW| ?//", "").str.replace_all("/", " ", literal=True).str.strip_chars()


def _places(kind: _Kinds, *names: str) -> Places:
    return np.flatnonzero(reduce(or_, (kind == _NUMBERS[name] for name in names)))


def _respaced(texts: pl.Series) -> pl.Series:
    return (
        texts.str.replace_all(" VC ", " VC", literal=True)
        .str.replace_all(r"(?-u:\b)([1-4]) ([1357]/[248]SM)", "${1}_${2}")
        .str.replace_all(
            r"(KT|[0-9]{4})([-+][A-Z]{2})|(KT)([0-9]{4})",
            "${1}${3} ${2}${4}",  # 9999-RA, 27010KT9999
        )
    )


def _in_context(groups: Groups, readings: pl.DataFrame) -> _Kinds:
    """The groups' kinds, where their neighbours show that some are not what their shape says."""
    row, kind = groups.row, readings["kind"].to_physical().to_numpy().take(groups.code)

    def being(shape: str, found: Places) -> Places:
        return np.compress(readings[shape].to_numpy()[groups.code[found]], found)

    # In 10/09 1021 and Q 1021 the four figures are a pressure.
    temperatures, words = _places(kind, "temperature"), being("is_word", _places(kind, "bad"))
    following = groups.beside(np.concatenate([temperatures, _places(kind, "bad pressure")]), 1)
    kind[following[kind[following] == _NUMBERS["visibility"]]] = _NUMBERS["bad"]
    # In CIG 0800 and 1200 FT they belong to the word that was not read.
    after_words = groups.beside(being("is_not_vis", words), 1)
    near = being("is_figures", np.concatenate([after_words, groups.beside(being("is_feet", words), -1)]))
    kind[near[kind[near] == _NUMBERS["visibility"]]] = _NUMBERS["bad visibility"]
    # After the temperatures, such a word starts a trend or remarks, whose values were not observed.
    after = np.append(temperatures, -1)[np.searchsorted(temperatures, words) - 1]
    words = words[(after >= 0) & (row[after] == row[words])]
    for start, end in zip(words, np.searchsorted(row, row[words], side="right"), strict=True):
        kind[start:end] = np.where(kind[start:end] == _NUMBERS["unused"], _NUMBERS["unused"], _NUMBERS["bad"])
    return kind


def _readings(distinct: pl.Series) -> pl.DataFrame:
    """What each distinct group says."""
    shaped = pl.DataFrame({"group": distinct}).with_columns(
        kind=_first_fitting({**_SHAPES, "unused": f"^(?:{'|'.join(_UNUSED)}|)$"})
    )
    odd = shaped["kind"].is_null().arg_true()
    if len(odd) > 1:  # One is the null at the end.
        likely = shaped[odd].select(_first_fitting(_RESEMBLANCES)).to_series()
        shaped = shaped.with_columns(shaped["kind"].scatter(odd, likely))

    def parts(of: str, pattern: str) -> pl.Expr:
        return pl.when(of == _KIND).then(_GROUP).str.extract_groups(pattern.replace(r"\d", "[0-9]"))

    return (
        shaped.lazy()
        .with_columns(_KIND.fill_null("bad"))
        .with_columns(
            wind=parts("wind", _WIND),
            miles=parts("visibility", _MILES),
            metric=parts("visibility", _METRES),
            cloud=parts("cloud", _CLOUD),
            degrees=parts("temperature", r"^(?<air>M?\d\d)/(?<dew>M?\d\d)?"),
        )
        .unnest("wind", "miles", "metric", "cloud", "degrees")
        .select(
            "kind",
            is_word=_GROUP.str.contains("^[A-Z0]{2,}$").fill_null(False),
            is_figures=_GROUP.str.contains("^[0-9]{4}$").fill_null(False),
            is_not_vis=_GROUP.ne_missing("VIS"),
            is_feet=_GROUP.eq_missing("FT"),
            **_wind(),
            **_visibility(),
            **_ceiling(),
            temperature_c=pl.col("air").str.replace("M", "-", literal=True).cast(pl.Int16).cast(pl.Float64),
            dew_point_c=pl.col("dew").str.replace("M", "-", literal=True).cast(pl.Int16).cast(pl.Float64),
        )
        .collect(engine="in-memory")
    )


def _first_fitting(shapes: dict[str, str]) -> pl.Expr:
    return pl.coalesce(
        pl.when(_GROUP.str.contains(shape.replace(r"\d", "[0-9]"))).then(pl.lit(name, _KINDS))
        for name, shape in shapes.items()
    )


def _number(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Float64, strict=False)


def _wind() -> dict[str, pl.Expr]:
    per_unit = pl.col("unit").replace_strict(_KNOTS, default=None, return_dtype=pl.Float64)
    degrees = _number("direction")
    return {
        "wind_direction_deg": pl.when((degrees > 0) & (_number("speed") > 0)).then(degrees).cast(pl.Int16),
        "wind_variable": pl.col("direction") == "VRB",
        "wind_kt": (_number("speed") * per_unit).round().cast(pl.Int16),
        "gust_kt": (_number("gust") * per_unit).round().cast(pl.Int16),
    }


def _visibility() -> dict[str, pl.Expr]:
    fraction = _number("over") / _number("under")
    miles = pl.coalesce(_number("whole") + fraction, _number("whole"), fraction)
    unlimited = (_KIND == "cavok") | (pl.col("metres") == "9999")
    metres = pl.when(unlimited).then(10_000.0).otherwise(pl.coalesce(_number("metres"), _number("km") * 1000))
    return {
        "visibility_mi": pl.coalesce(miles, metres / METRES_PER_MILE),
        "visibility_m": pl.coalesce(metres, miles * METRES_PER_MILE),
        "visibility_bound": pl.when(unlimited | (pl.col("bound") == "P"))
        .then(pl.lit("above"))
        .when(pl.col("bound") == "M")
        .then(pl.lit("below")),
    }


def _ceiling() -> dict[str, pl.Expr]:
    covering = pl.col("cover").is_in(["BKN", "OVC", "VV"])
    return {
        "ceiling_ft": pl.when(covering).then(_number("height") * 100),
        "decides_ceiling": (covering | (pl.col("cover") == "///") | (_KIND == "bad cloud")).fill_null(False),
    }
