"""Uploads and downloads, each with places of their own, and each only while its caller waits for it."""

import asyncio
import io
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, TypeVar

from fastapi import Request
from starlette.requests import ClientDisconnect

from app.api.pool.forks import Forks
from app.api.pool.turns import Turns
from app.api.problems import Kind, ProblemError
from app.config import Config, variable
from app.launch.processes import HEAVY_WORK

Result = TypeVar("Result")

_DOWNLOAD_NICENESS = 5
"""Between polls and heavy work: someone is waiting for a download."""

_SMALL_BODY = 2**18
"""Bytes. A larger body is left on the network until its owner has a place for it."""


class Lanes:
    """Nothing is loaded for a request until it is its turn."""

    def __init__(self, config: Config) -> None:
        size, self._limits = config.pool_size, config.limits
        waiting = self._limits.max_waiting_requests
        self.forks = Forks(2 * (size + 1), self._limits.max_request_seconds)
        self._uploads, self._downloads = Turns(size, waiting), Turns(size, waiting)
        # Not shared, since a caller decides how long its body takes to arrive.
        self._large_bodies: dict[str, Turns] = defaultdict(lambda: Turns(size + 1, waiting))
        self._deadline = f"{self._limits.max_request_seconds:g} seconds ({variable('max_request_seconds')})"

    async def upload(
        self, request: Request, owner: str, read: Callable[..., Result], load: Callable[[], tuple[Any, ...]]
    ) -> Result:
        """Return `read(body, *load())`."""
        async with AsyncExitStack() as stack:
            body = await self._receive(request, owner, stack)
            async with _while_connected(request), self._uploads.take(owner):
                arguments = await asyncio.to_thread(load)
                try:
                    result: Result = await self.forks.run(HEAVY_WORK, read, (body, *arguments))
                except TimeoutError:
                    detail = f"Reading the body took more than the limit of {self._deadline}."
                    raise ProblemError(Kind.TOO_MUCH_WORK, detail) from None
        return result

    async def download(
        self, request: Request, owner: str, render: Callable[..., bytes], load: Callable[[], tuple[Any, ...]]
    ) -> bytes:
        """Return `render(*load())`."""
        async with _while_connected(request), self._downloads.take(owner):
            try:
                content: bytes = await self.forks.run(
                    _DOWNLOAD_NICENESS, render, await asyncio.to_thread(load)
                )
            except TimeoutError:
                detail = f"Making the answer took more than the limit of {self._deadline}."
                raise ProblemError(Kind.UNAVAILABLE, detail) from None
        return content

    async def _receive(self, request: Request, owner: str, stack: AsyncExitStack) -> bytes:
        """Read the body whatever its Content-Type, which `curl -d` gets wrong. `stack` holds its place."""
        if request.headers.get("content-encoding", "identity").lower() != "identity":
            raise ProblemError(Kind.UNSUPPORTED_ENCODING, "Send the body without a Content-Encoding.")
        self._check_size(int(request.headers.get("content-length", 0)))
        body, chunks = io.BytesIO(), request.stream()
        while chunk := await self._next_chunk(chunks):
            before = body.tell()
            self._check_size(before + body.write(chunk))
            if before <= _SMALL_BODY < body.tell():
                await stack.enter_async_context(self._large_bodies[owner].take(owner))
        return body.getvalue()

    async def _next_chunk(self, chunks: AsyncIterator[bytes]) -> bytes:
        try:
            async with asyncio.timeout(self._limits.max_request_seconds):
                return await anext(chunks, b"")
        except TimeoutError:
            raise ProblemError(
                Kind.REQUEST_TIMEOUT, f"No more of the body came for {self._deadline}."
            ) from None

    def _check_size(self, size: int) -> None:
        if size > (limit := self._limits.max_body_bytes):
            detail = f"The body is past the limit of {limit} bytes ({variable('max_body_bytes')})."
            raise ProblemError(Kind.BODY_TOO_LARGE, detail)


@asynccontextmanager
async def _while_connected(request: Request) -> AsyncIterator[None]:
    """Cancel the block, and raise ClientDisconnect, if the caller leaves."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        scope.reschedule(0)

    try:
        async with asyncio.timeout(None) as scope:
            watcher = asyncio.create_task(watch())
            try:
                yield
            finally:
                watcher.cancel()
    except TimeoutError:
        raise ClientDisconnect from None
