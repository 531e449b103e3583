"""Where a program's sites lie."""

from pydantic import BaseModel, Field

from aftercast.api.route import Call, Route
from aftercast.engine import registry, stored_catalog
from aftercast.engine.parameters import Parameters
from aftercast.warehouse.reader import Reader
from aftercast.weather.sites import describe_sites


class _Asked(Parameters):
    program: str = Field(examples=["taf"], description="The program whose loaded sites are wanted")


class Positions(BaseModel):
    sites: dict[str, list[float]] = Field(
        description="Degrees east and north of each site that the site table or the airport list places"
    )


def _positions(call: Call) -> Positions:
    asked, reader = call.parameters(_Asked), Reader(call.reader.store, call.reader.cache)
    registry.program(asked.program)
    loaded = stored_catalog.entries(reader)[asked.program].choices.get("site", [])
    rows = describe_sites(reader, loaded).select("site", "lon", "lat").drop_nulls()
    return Positions(sites={site: [lon, lat] for site, lon, lat in rows.iter_rows()})


ROUTES = (
    Route(
        path="/v1/sites",
        summary="The positions of a program's sites",
        view=_positions,
        parameters=_Asked,
        response=Positions,
    ),
)
