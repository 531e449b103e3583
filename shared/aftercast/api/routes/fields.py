"""A gridded forecast, its analysis and their difference, thinned for a map."""

import math
from datetime import UTC
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AwareDatetime, BaseModel, Field

from aftercast.api.route import Call, Route
from aftercast.engine.parameters import KEYWORD, Parameters
from aftercast.engine.query import Name
from aftercast.errors import NotFoundError, QueryError
from aftercast.grids.projection import wrapped
from aftercast.warehouse.reader import Reader
from aftercast.weather.fields.comparison import Comparison

_MOST_POINTS = 12_000
_Rows = list[list[float | None]]


class _Case(Parameters):
    program: Annotated[Literal["qpf", "ndfd", "model"], KEYWORD] = Field(description="Whose case it is")
    source: Name = Field(description="The case's source")
    issued: AwareDatetime = Field(description="When the case's forecast was issued")
    time: AwareDatetime = Field(description="The case's time")
    element: str = Field("", max_length=64, description="For ndfd and model: the case's element")
    level: int | None = Field(None, description="For model: the case's level in hPa, or none at the surface")
    truth: Name = Field("own", description="For model: the case's truth")
    hours: int = Field(24, ge=1, le=72, description="For qpf: the length of the case's period")
    grid: Annotated[Literal["native", "4km", "32km"], KEYWORD] = Field("32km", description="For qpf")
    units: Annotated[Literal["in", "mm"], KEYWORD] = Field("in", description="For qpf")


class Fields(BaseModel):
    unit: str
    step: int = Field(description="Only every so many rows and columns of the grid are given")
    lons: _Rows = Field(description="Of the cells' corners, so with one more row and column than the values")
    lats: _Rows
    forecast: _Rows = Field(description="Null where either field has no value. A wind is its speed")
    analysis: _Rows
    error: _Rows = Field(description="Forecast minus analysis")


def _compared(reader: Reader, case: _Case) -> Comparison | None:
    # These are slow to import, and seldom needed.
    from aftercast.programs.model import matching as model
    from aftercast.programs.ndfd import comparison as ndfd
    from aftercast.programs.qpf import comparison as qpf

    if not all(1800 < time.year < 2200 for time in (case.issued, case.time)):
        raise QueryError("time", "both times must lie between the years 1800 and 2200")
    forecast = reader, case.source, case.issued.astimezone(UTC), case.time.astimezone(UTC)
    if case.program == "qpf":
        return qpf.comparison(*forecast, hours=case.hours, grid=case.grid, units=case.units)
    if case.program == "ndfd":
        return ndfd.comparison(*forecast, element=case.element)
    return model.comparison(*forecast, element=case.element, level=case.level, truth=case.truth)


def _as_rows(values: NDArray[np.floating], places: int = 3) -> _Rows:
    rounded = values.astype(np.float64).round(places).tolist()
    return [[value if math.isfinite(value) else None for value in row] for row in rounded]


def _fields(call: Call) -> Fields:
    found = _compared(call.reader, call.parameters(_Case))
    if found is None or np.isnan(found.forecast + found.analysis).all():
        raise NotFoundError("no such forecast is loaded with its analysis; /v1/cases lists those that are")
    error = found.forecast - found.analysis
    if found.unit == "degrees":
        error = wrapped(error).astype(np.float32)
    known = ~np.isnan(error)
    spans = [np.flatnonzero(known.any(axis=axis))[[0, -1]] for axis in (1, 0)]
    step = math.ceil(math.sqrt(math.prod(last - first + 1 for first, last in spans) / _MOST_POINTS))
    rows, columns = (np.arange(first, last + 1, step) for first, last in spans)
    edges = [np.append(each, each[-1] + step) - step / 2 for each in (rows, columns)]
    lons, lats = found.grid.place(edges[1], edges[0][:, None])
    forecast, analysis, errors = (
        _as_rows(np.where(known, values, np.nan)[np.ix_(rows, columns)])
        for values in (found.forecast, found.analysis, error)
    )
    return Fields(
        unit=found.unit,
        step=step,
        lons=_as_rows(lons),
        lats=_as_rows(lats),
        forecast=forecast,
        analysis=analysis,
        error=errors,
    )


ROUTES = (
    Route(
        path="/v1/fields",
        summary="The forecast, analysis and error of one gridded case",
        view=_fields,
        parameters=_Case,
        response=Fields,
    ),
)
