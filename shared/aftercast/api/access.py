"""Who may ask for what (NWSI 10-1601 §6.2.3, §10)."""

from collections.abc import Mapping

from aftercast.api import tokens
from aftercast.api.problems import RefusalError
from aftercast.api.settings import Settings
from aftercast.api.tokens import Identity
from aftercast.engine.parameters import parse
from aftercast.engine.query import Query
from aftercast.weather.personal import ME, PersonalQuery

# Without tokens the server is on loopback, or behind API Gateway's own check. Either way nobody is known to
# be a forecaster or a manager.
_TRUSTED = Identity(roles=frozenset({"reader", "uploader"}))
_PRIVATE = "a forecaster's scores are only for that forecaster and the manager of the office"


def identify(authorization: str, settings: Settings) -> Identity:
    if not settings.uses_tokens:
        return _TRUSTED
    if not authorization:
        return Identity(roles=frozenset({"reader"} if settings.public_read else ()))
    scheme, _, token = authorization.partition(" ")
    if scheme.lower() != "bearer":
        raise _sign_in()
    return tokens.identify(token.strip(), settings.key, settings.issuer)


def require(role: str, identity: Identity, settings: Settings) -> None:
    """Every role may read."""
    may_read = bool(identity.roles) or settings.public_read
    if role == "anyone" or role in identity.roles or (role == "reader" and may_read):
        return
    if identity.subject is None:
        raise _sign_in()
    raise RefusalError(403, f"this needs the role {role}, which the token does not have")


def _sign_in() -> RefusalError:
    return RefusalError(401, "send a token as `Authorization: Bearer TOKEN`", {"WWW-Authenticate": "Bearer"})


def is_personal(values: Mapping[str, str]) -> bool:
    named = values.keys() & {"forecaster", "forecaster_office"}
    return bool(named) or "forecaster" in values.get("by", "").lower()


def permitted(model: type[Query], values: Mapping[str, str], identity: Identity) -> dict[str, str]:
    """The parameters with the caller's own number and office filled in, if the caller may ask for them."""
    values = dict(values)
    if not issubclass(model, PersonalQuery) or not is_personal(values):
        return values
    if not identity.office or not identity.roles & {"forecaster", "manager"}:
        raise RefusalError(403, f"{_PRIVATE}, and need a token with that role and the office")
    if values.get("forecaster", "").strip().lower() == ME:
        if identity.forecaster is None:
            raise RefusalError(403, "the token does not say which forecaster it belongs to")
        values["forecaster"] = identity.forecaster
    values.setdefault("forecaster_office", identity.office)
    # Judge the query as the program will understand it, and not as it was spelled.
    query = parse(model, {name: value for name, value in values.items() if name in model.model_fields})
    is_own = query.forecaster is not None and query.forecaster == identity.forecaster
    if query.forecaster_office != identity.office or not (is_own or "manager" in identity.roles):
        raise RefusalError(403, _PRIVATE)
    return values
