"""The parameters that every point program has."""

from typing import Annotated

from pydantic import Field

from aftercast.engine.parameters import UPPER, Listed
from aftercast.engine.query import SourceQuery

_Site = Annotated[str, Field(min_length=1, max_length=64, examples=["KLAS"]), UPPER]


class PointQuery(SourceQuery):
    """A program adds `element`, narrows `by`, and may add a field for any dimension or site attribute.

    Such a field filters by its name alone. Sites are stored in upper case and sources in lower case.
    """

    site: Listed[_Site] = Field((), description="Sites")
