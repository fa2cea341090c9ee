"""What a Redis error means. Not every one is an outage that waiting will end."""

import re
from typing import Literal, NamedTuple

from redis import RedisError
from redis.exceptions import (
    AuthenticationError,
    DataError,
    ExecAbortError,
    MasterDownError,
    NoPermissionError,
    OutOfMemoryError,
    ReadOnlyError,
    ResponseError,
)

_PASSING_CODES = ("BUSY", "NOREPLICAS", "UNBLOCKED")


class NoRoomError(RedisError):
    """The embedded server's disk is too full for new jobs. The message says how full."""


class UnconfirmedError(RedisError):
    """A write was taken, but might not outlive a failover. The message says why."""


class Trouble(NamedTuple):
    """`denied` needs the operator, and `fault` is a bug or damaged data. `detail` is fit for callers."""

    kind: Literal["away", "full", "denied", "fault"]
    detail: str


def is_denial(error: object) -> bool:
    """Tell whether the server withholds a command, by its access list or by renaming it."""
    return isinstance(error, NoPermissionError) or (
        isinstance(error, ResponseError) and re.search("unknown (sub)?command", str(error), re.I) is not None
    )


def diagnose(error: RedisError) -> Trouble:
    code = getattr(error, "status_code", None)
    if isinstance(error, NoRoomError):
        return Trouble("full", str(error))
    if isinstance(error, UnconfirmedError):
        return Trouble("away", str(error))
    if isinstance(error, OutOfMemoryError):
        return Trouble("full", "The job store is full. Delete old jobs, or try later.")
    if code == "MISCONF":
        return Trouble("full", "The job store cannot write to its disk, which may be full.")
    if isinstance(error, AuthenticationError):
        return Trouble("denied", "The job store refuses the service's user name or password.")
    if is_denial(error):
        command = re.search(r"['`]([\w|]+)['`] command|unknown command ['`](\w+)", str(error))
        what = f"the command {(command[1] or command[2]).upper()}" if command else "a key that it needs"
        return Trouble("denied", f"The job store denies the service {what}.")
    passing = isinstance(error, ReadOnlyError | MasterDownError | ExecAbortError) or code in _PASSING_CODES
    if isinstance(error, ResponseError | DataError) and not passing:
        return Trouble("fault", "The job store refused a command. The server's log has the cause.")
    return Trouble("away", "The job store is not available. Try again shortly.")
