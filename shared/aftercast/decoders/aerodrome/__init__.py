"""Aerodrome reports and forecasts: METAR, SPECI and TAF, in the containers that carry them."""

from typing import Any


def __getattr__(name: str) -> Any:
    """`DECODERS` is made when it is asked for, since plain text needs only one of these modules."""
    if name != "DECODERS":
        raise AttributeError(name)
    from aftercast.decoders.aerodrome import bulletins, forecasters, iwxxm, plain_text, services, tolerances

    return tuple(
        decoder
        for module in (iwxxm, bulletins, plain_text, services, forecasters, tolerances)
        for decoder in module.DECODERS
    )
