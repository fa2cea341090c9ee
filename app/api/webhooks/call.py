"""One call to a receiver: whether it may be made, how it is signed, and what came of it."""

import asyncio
import json
import os
import socket
import ssl
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime

import httpx2
from standardwebhooks import Webhook

from app.api.access import named_owner
from app.api.schemas import JobState
from app.config import Config, split_name, variable
from app.store import SolveJob
from app.store.records import now
from wattshop.model import Fault, InputError

TIMEOUT = 15


@dataclass(frozen=True)
class Outcome:
    """What went wrong, if anything; whether a retry would be in vain; and the pause that was asked for."""

    error: str | None
    hopeless: bool = False
    retry_after: float = 0


def new_client(config: Config) -> httpx2.AsyncClient:
    # Of the environment only SSL_CERT_FILE and SSL_CERT_DIR count: a proxy would hide where a call goes.
    return httpx2.AsyncClient(
        verify=httpx2.create_ssl_context(trust_env=bool(config.webhook_hosts)),
        trust_env=False,
        follow_redirects=False,
        timeout=TIMEOUT,
        limits=httpx2.Limits(max_connections=None),
    )


def check_webhook(url: str, owner: str, config: Config) -> None:
    """Raise InputError unless the operator lets us call `url` for this owner."""
    if cause := _objection(url, owner, config):
        raise InputError([Fault(pointer="/webhook", detail=f"webhook: {cause}")])


def _objection(url: str, owner: str, config: Config) -> str | None:
    # Parsed by the client that will call it, so that both see the same host.
    try:
        target = httpx2.URL(url)
        name = target.raw_host.decode()
    except (httpx2.InvalidURL, ValueError):
        return "is not a valid URL"
    if target.scheme not in ("http", "https") or not name:
        return "must be an http or https URL"
    if target.userinfo:
        return "must not hold a user name or password; check the signature instead"
    port = {"http": 80, "https": 443}[target.scheme] if target.port is None else target.port
    if not 0 < port < 2**16:
        return "is not a valid URL"
    host = f"[{name}]" if ":" in name else name
    if host not in config.webhook_hosts and f"{host}:{port}" not in config.webhook_hosts:
        return f"{host}:{port} is not on the operator's allow-list ({variable('webhook_hosts')})"
    if not _secrets(owner, config):
        return f"the operator has set no secret to sign your calls with ({variable('webhook_secret')})"
    return None


def _secrets(owner: str, config: Config) -> list[str]:
    """Return an owner's own secrets or, if it has none, those without a name."""
    by_owner = defaultdict(list)
    for name, secret in map(split_name, config.webhook_secret):
        by_owner[name and named_owner(name)].append(secret)
    return by_owner[owner] or by_owner[""]


def _payload(job: SolveJob, root_path: str) -> str:
    fields = {"id", "status", "label", "stop_reason", "error", "links", "finished_at"}
    data = JobState.of(job, root_path).model_dump(mode="json", include=fields)
    return json.dumps({"type": f"job.{job.status}", "timestamp": data["finished_at"], "data": data})


async def call(client: httpx2.AsyncClient, job: SolveJob, config: Config) -> Outcome:
    assert job.webhook is not None
    if cause := _objection(job.webhook.url, job.owner, config):
        return Outcome(cause)
    message_id, sent_at, body = f"msg_{job.id}", now(), _payload(job, config.root_path)
    signatures = (Webhook(secret).sign(message_id, sent_at, body) for secret in _secrets(job.owner, config))
    headers = {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(sent_at.timestamp())),
        "webhook-signature": " ".join(signatures),
    }
    try:
        # Streamed, so that the answer's body is never read.
        async with (
            asyncio.timeout(TIMEOUT),
            client.stream("POST", job.webhook.url, content=body, headers=headers) as response,
        ):
            if response.is_success:
                return Outcome(None)
            return Outcome(
                f"the receiver answered {response.status_code}",
                hopeless=response.status_code == httpx2.codes.GONE,
                retry_after=_seconds_asked(response.headers.get("retry-after", "")),
            )
    except (httpx2.HTTPError, OSError) as error:
        return Outcome(_explain(error))


def _seconds_asked(retry_after: str) -> float:
    if retry_after.isascii() and retry_after.isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - now()).total_seconds()
    except (OverflowError, ValueError):
        return 0


def _explain(error: BaseException) -> str:
    if isinstance(error, httpx2.TimeoutException | TimeoutError):
        return f"the receiver did not answer within {TIMEOUT} seconds"
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            hint = "the operator can name a private CA in SSL_CERT_FILE"
            return f"the receiver's certificate was refused ({cause.verify_message}); {hint}"
        if isinstance(cause, ssl.SSLError):
            return f"TLS with the receiver failed ({cause.reason})"
        if isinstance(cause, socket.gaierror):
            return f"the receiver's name was not found ({cause.strerror})"
        if isinstance(cause, OSError) and cause.errno:
            return f"the receiver did not answer ({os.strerror(cause.errno)})"
        cause = (
            cause.exceptions[0] if isinstance(cause, ExceptionGroup) else cause.__cause__ or cause.__context__
        )
    return f"the receiver did not answer ({type(error).__name__})"
