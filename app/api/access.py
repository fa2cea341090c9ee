"""Who may use the API, and whose jobs they see."""

import hashlib
import hmac
from contextlib import suppress
from urllib.parse import urlsplit

from fastapi import Request

from app.api.problems import Kind, ProblemError
from app.config import Config, is_loopback, split_name, variable

ANONYMOUS = "anonymous"


def named_owner(name: str) -> str:
    return f"name-{name}"


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


class Gate:
    """Admits the holders of the operator's keys or, without keys, this machine's own user."""

    def __init__(self, config: Config) -> None:
        self._any_host = config.allow_unauthenticated
        self._owners: dict[str, str] = {}
        for entry in config.api_keys:
            name, key = split_name(entry)
            self._owners[_digest(key)] = named_owner(name) if name else f"key-{_digest(key)[:32]}"

    def admit(self, request: Request, key: str | None) -> str:
        """Return the owner of the jobs that this request may see."""
        if self._owners:
            return self._owner_of(key)
        if not self._any_host:
            _refuse_other_hosts(request)
        _refuse_other_sites(request)
        return ANONYMOUS

    def _owner_of(self, key: str | None) -> str:
        if not key:
            raise ProblemError(Kind.UNAUTHORIZED, "Send the header 'Authorization: Bearer <key>'.")
        # Digests have one length and all are compared, so the time taken tells nothing of any key.
        given = _digest(key)
        owners = [owner for digest, owner in self._owners.items() if hmac.compare_digest(digest, given)]
        if not owners:
            raise ProblemError(Kind.UNAUTHORIZED, "The API key is not known.")
        return owners[0]


def _refuse_other_hosts(request: Request) -> None:
    """Stop a site that has pointed its own name at 127.0.0.1 (DNS rebinding)."""
    with suppress(ValueError):
        if is_loopback(urlsplit("//" + request.headers.get("host", "localhost")).hostname or ""):
            return
    raise ProblemError(
        Kind.FORBIDDEN,
        f"Without {variable('api_keys')} the service answers only to localhost and loopback addresses.",
    )


def _refuse_other_sites(request: Request) -> None:
    """Stop another site's page from using the visitor's browser. Following a link is harmless."""
    headers = request.headers
    origin = headers.get("origin")
    foreign_origin = origin is not None and origin.partition("://")[2] != headers.get("host")
    foreign_fetch = headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    follows_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
    if foreign_origin or (foreign_fetch and not follows_link):
        raise ProblemError(Kind.FORBIDDEN, "Pages of other sites may not use a service that has no API keys.")
