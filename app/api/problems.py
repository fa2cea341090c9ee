"""Every error as problem details (RFC 9457)."""

import logging
from collections.abc import Mapping
from enum import Enum

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from app.launch.processes import is_lack_of_memory
from app.store.trouble import diagnose
from wattshop.formats import MalformedError
from wattshop.model import Fault, InputError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """What went wrong. Branch on `type`; `detail` is for people."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault] | None = Field(default=None, exclude_if=lambda errors: errors is None)


class Kind(Enum):
    """The status and title of each problem. The name, in kebab case, is the stable end of its `type`."""

    MALFORMED_BODY = 400, "The body cannot be read"
    MALFORMED_REQUEST = 400, "The request cannot be read"
    UNAUTHORIZED = 401, "A valid API key is needed"
    FORBIDDEN = 403, "The request comes from another site"
    NOT_FOUND = 404, "Not found"
    METHOD_NOT_ALLOWED = 405, "Method not allowed"
    REQUEST_TIMEOUT = 408, "The body stopped coming"
    BODY_TOO_LARGE = 413, "The body is too large"
    UNSUPPORTED_ENCODING = 415, "The body's encoding is not supported"
    INVALID_INPUT = 422, "The input is not valid"
    IDEMPOTENCY_KEY_REUSED = 422, "The Idempotency-Key belongs to another request"
    TOO_MUCH_WORK = 422, "The body takes too long to read"
    QUEUE_FULL = 429, "The queue is full"
    TOO_MANY_REQUESTS = 429, "Too many of your requests wait"
    INTERNAL_ERROR = 500, "Internal error"
    STORE_MISCONFIGURED = 500, "The job store denies what the service needs"
    SOLVER_ERROR = 500, "The solver failed"
    WORKER_DIED = 500, "The job kept losing its worker"
    UNAVAILABLE = 503, "The service is unavailable for now"

    def problem(self, detail: str, errors: list[Fault] | None = None) -> Problem:
        status, title = self.value
        uri = "urn:wattshop:problem:" + self.name.lower().replace("_", "-")
        return Problem(type=uri, title=title, status=status, detail=detail, errors=errors)


class ProblemError(Exception):
    """Ends a request with a problem."""

    def __init__(self, kind: Kind, detail: str, errors: list[Fault] | None = None) -> None:
        super().__init__(kind, detail, errors)
        self.problem = kind.problem(detail, errors)


_STORE_PROBLEMS = {
    "away": Kind.UNAVAILABLE,
    "full": Kind.UNAVAILABLE,
    "denied": Kind.STORE_MISCONFIGURED,
    "fault": Kind.INTERNAL_ERROR,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}, 503: {"Retry-After": "2"}}


def _respond(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    headers = headers or _HEADERS.get(problem.status)
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def _refuse(kind: Kind, faults: list[Fault]) -> Response:
    more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    return _respond(kind.problem(faults[0].detail + more, faults))


def _methods(request: Request) -> str:
    """Return what the path allows. The framework's own answer names only its first route's methods."""
    return ", ".join(
        method
        for method in ("GET", "HEAD", "POST", "DELETE")
        if any(
            route.matches({**request.scope, "method": method})[0] is Match.FULL
            for route in request.app.routes
        )
    )


def handle_problems(app: FastAPI) -> None:
    """Answer every exception with a problem."""

    @app.exception_handler(ProblemError)
    async def raised(_: Request, error: ProblemError) -> Response:
        return _respond(error.problem)

    @app.exception_handler(InputError)
    async def invalid_body(_: Request, error: InputError) -> Response:
        return _refuse(
            Kind.MALFORMED_BODY if isinstance(error, MalformedError) else Kind.INVALID_INPUT, error.faults
        )

    @app.exception_handler(RequestValidationError)
    async def invalid_parameter(_: Request, error: RequestValidationError) -> Response:
        faults = [
            Fault(pointer="", detail=f"{each['loc'][0]} parameter {each['loc'][-1]!r}: {each['msg']}")
            for each in error.errors()
        ]
        return _refuse(Kind.INVALID_INPUT, faults)

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        if error.status_code == 404:
            return _respond(Kind.NOT_FOUND.problem("There is nothing at this path; /docs lists the routes."))
        if error.status_code == 405:
            detail = f"This path does not take {request.method}."
            return _respond(Kind.METHOD_NOT_ALLOWED.problem(detail), {"Allow": _methods(request)})
        problem = Problem(
            type="about:blank", title=error.detail, status=error.status_code, detail=error.detail
        )
        return _respond(problem, error.headers)

    @app.exception_handler(ClientDisconnect)
    async def caller_left(_: Request, error: ClientDisconnect) -> Response:
        return _respond(Kind.MALFORMED_BODY.problem("The body was cut off."))

    @app.exception_handler(RedisError)
    async def store_refused(request: Request, error: RedisError) -> Response:
        trouble = diagnose(error)
        level = logging.ERROR if trouble.kind == "fault" else logging.DEBUG
        log.log(level, "Redis refused a request", extra={"cause": str(error)})
        if trouble.kind == "denied":
            request.app.state.services.housekeeper.inspect_again()
        return _respond(_STORE_PROBLEMS[trouble.kind].problem(trouble.detail))

    @app.exception_handler(MemoryError)
    async def out_of_memory(_: Request, error: MemoryError) -> Response:
        log.warning("a request ran out of memory")
        detail = "The service ran out of memory for this request. Try again later, or with a smaller shop."
        return _respond(Kind.UNAVAILABLE.problem(detail))

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        if is_lack_of_memory(error):
            return await out_of_memory(request, MemoryError())
        return _respond(Kind.INTERNAL_ERROR.problem("The server's log has the cause."))
