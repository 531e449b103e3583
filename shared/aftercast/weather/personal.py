"""Scores of single forecasters, which are private to them and their management (NWSI 10-1601 §6.2.3, §10)."""

from typing import Annotated, Self

import polars as pl
from pydantic import AfterValidator, Field, model_validator

from aftercast.engine.parameters import KEYWORD, UPPER
from aftercast.engine.query import Query
from aftercast.errors import QueryError

# Stands for the forecaster whose token came with a request.
ME = "me"


def forecaster_number(text: str) -> str:
    """A number as it is stored: 07 and 7 are one forecaster."""
    return text.strip().lstrip("0") or "0"


_Number = Annotated[str, Field(pattern="^(me|[0-9]{1,6})$"), KEYWORD, AfterValidator(forecaster_number)]
_Office = Annotated[str, Field(pattern="^[A-Za-z]{3}$", examples=["LWX"]), UPPER]


class PersonalQuery(Query):
    """The query of a program whose pairs have the private columns `forecaster` and `forecaster_office`."""

    forecaster: _Number | None = Field(
        None, exclude=True, description="Only this forecaster's forecasts: a number, or `me` with a token"
    )
    forecaster_office: _Office | None = Field(
        None, exclude=True, description="The forecaster's office; a token supplies it"
    )

    @model_validator(mode="after")
    def _names_one_office(self) -> Self:
        if self.forecaster == ME:
            raise QueryError("forecaster", "`me` needs a forecaster's token; here, give the number")
        if self.is_personal and not self.forecaster_office:
            raise QueryError(
                "forecaster_office", "is required, since each office numbers its own forecasters"
            )
        return self

    @property
    def is_personal(self) -> bool:
        return bool(self.forecaster or self.forecaster_office) or "forecaster" in self.by

    def own_forecasts(self) -> pl.Expr:
        """Whether a pair is by the forecaster asked for; without one, by any of the office."""
        if not self.is_personal:
            return pl.lit(True)
        number = pl.col("forecaster")
        return (pl.col("forecaster_office") == self.forecaster_office) & (
            number == self.forecaster if self.forecaster else number.is_not_null()
        )
