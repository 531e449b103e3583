"""Ingest options as a person gives them: on the command line, in a URL, or as folders of an S3 key."""

from datetime import date, datetime
from typing import Annotated

from pydantic import Field, field_validator

from aftercast.decoders import time_zones
from aftercast.decoders.document import Options
from aftercast.engine.parameters import BEYOND_ASCII, Listed, Parameters

_NAME = rf"^(?:[A-Za-z0-9]|{BEYOND_ASCII})(?:[A-Za-z0-9_.+-]|{BEYOND_ASCII}){{0,63}}$"
_TEXT = r"^[^,\x00-\x1f]{1,128}$"


class IngestOptions(Parameters):
    as_of: str | None = Field(
        None,
        pattern=r"^(1[89]|2[01])[0-9]{2}-(0[1-9]|1[0-2])(-[0-3][0-9])?$",
        examples=["2026-08", "2026-08-22"],
        description="The month of products that give only a day, or the date of a Storm Events release",
    )
    source: str | None = Field(
        None,
        pattern=_NAME,
        examples=["gfs-raw"],
        description="The name to give the forecasts, if the file does not say who made them",
    )
    member: str | None = Field(
        None,
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_.+-]{0,31}$",
        examples=["3", "thompson"],
        description="Which member of its source's ensemble a grid or a table is, if the file does not say",
    )
    variable: Listed[Annotated[str, Field(pattern=_TEXT, examples=["T2=temperature"])]] = Field(
        (),
        description="What a variable of a NetCDF file or a Zarr store is, as NAME=ELEMENT. Add :850 for "
        "a level in hPa, :6h for a period, or :run for a total since the start of the forecast",
    )
    site: str | None = Field(
        None,
        pattern=_NAME,
        examples=["46041"],
        description="The name to give the station, if the file does not say which it is",
    )
    time_zone: str | None = Field(
        None,
        pattern=r"^[A-Za-z0-9+-][A-Za-z0-9_:/+-]{0,63}$",
        examples=["America/Chicago", "CDT", "-05:00"],
        description="The zone of a table's times, if the table does not say. Without it they are UTC",
    )
    encoding: str | None = Field(
        None,
        pattern=_NAME,
        examples=["cp1250"],
        description="The encoding of text that is not Unicode. Without it, Windows-1252 is assumed",
    )
    day_first: bool | None = Field(
        None, description="Whether 01/02/2024 is 1 February, if no date in the file shows the order"
    )
    missing: Listed[Annotated[str, Field(pattern=r"^[^,\x00-\x1f]{1,32}$", examples=["-88"])]] = Field(
        (), description="What the file writes for a missing value, beside the usual markers"
    )

    column: Listed[Annotated[str, Field(pattern=_TEXT, examples=["forecast=predicted_mw"])]] = Field(
        (),
        description="What a table's columns are, as ROLE=HEADING. The roles are observed, forecast, members, "
        "member, quantiles, quantile, probability, time, clock, issued, lead, site, source, element and unit",
    )
    element: str | None = Field(
        None,
        pattern=_TEXT,
        examples=["solar-power"],
        description="What a table's values are, if it does not say",
    )
    unit: str | None = Field(
        None, pattern=_TEXT, examples=["MW"], description="The unit of a table's values, if it does not say"
    )

    @field_validator("column")
    @classmethod
    def _names_roles(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        from aftercast.decoders.roles import roles_given  # slow to import, and seldom needed

        roles_given(texts)
        return texts

    @field_validator("as_of")
    @classmethod
    def _is_a_date(cls, text: str | None) -> str | None:
        try:
            return text and date.fromisoformat((text + "-01")[:10]).isoformat()[: len(text)]
        except ValueError:
            raise ValueError("is not a date") from None

    @field_validator("source")
    @classmethod
    def _fits_a_path(cls, text: str | None) -> str | None:
        from aftercast.quantities import fits_a_path  # slow to import, and seldom needed

        if text and not fits_a_path(text):
            raise ValueError("is too long")
        return text

    @field_validator("variable")
    @classmethod
    def _names_elements(cls, settings: tuple[str, ...]) -> tuple[str, ...]:
        from aftercast.decoders.grids.cf import meanings  # slow to import, and seldom needed

        meanings.stated(settings)
        return settings

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, text: str | None) -> str | None:
        if text and time_zones.zone_named(text) is None:
            raise ValueError(f"is not a time zone; give one such as {time_zones.EXAMPLES}")
        return text

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, text: str | None) -> str | None:
        try:
            b"text".decode(text or "utf-8", errors="replace")
        except (LookupError, UnicodeError):
            raise ValueError("is not an encoding of text, such as cp1250 or shift_jis") from None
        return text

    def as_text(self) -> dict[str, str]:
        """The options that were given, as a query string has them."""
        return {
            name: ",".join(value) if isinstance(value, tuple) else _spelled(value)
            for name, value in self.model_dump(exclude_defaults=True).items()
        }

    def for_decoders(self, received: datetime | None = None) -> Options:
        return Options(**self.model_dump(include=set(IngestOptions.model_fields)), received=received)


def _spelled(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
