"""Serving below a path, behind a proxy."""

import re

from starlette.types import ASGIApp, Receive, Scope, Send

from app.config import PATH_PREFIX


class Prefixed:
    """Sets each request's `root_path`: the operator's, or else that of the proxy's X-Forwarded-Prefix."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (root := self._root_path or _forwarded(scope)):
            # Some proxies strip the prefix and some pass it on; the framework expects the second.
            stripped = not f"{scope['path']}/".startswith(f"{root}/")
            scope = {**scope, "root_path": root, "path": root * stripped + scope["path"]}
        await self._app(scope, receive, send)


def _forwarded(scope: Scope) -> str:
    """Anyone may send the header, but it changes only the sender's own answer, and only to a plain path."""
    for name, value in scope["headers"]:
        if name == b"x-forwarded-prefix":
            prefix: str = value.decode("latin-1").rstrip("/")
            return prefix if re.fullmatch(PATH_PREFIX, prefix) else ""
    return ""
