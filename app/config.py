"""The operator's settings. Each is read from the environment variable `WATTSHOP_<NAME>`."""

import base64
import ipaddress
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wattshop.cores import usable_cores

PREFIX = "WATTSHOP_"
PATH_PREFIX = r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)+"


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Secrets = Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)]


def split_name(entry: SecretStr) -> tuple[str, str]:
    """Return the name, if any, and the secret of an entry `NAME:SECRET`."""
    name, _, secret = entry.get_secret_value().rpartition(":")
    return name, secret


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class _Environment(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )


class Limits(_Environment):
    """What one request may ask for."""

    max_body_bytes: int = Field(default=32 * 2**20, gt=0)
    max_jobs: int = Field(default=5_000, gt=0)
    max_stages: int = Field(default=100, gt=0)
    max_machines: int = Field(default=1_000, gt=0)
    max_operations: int = Field(default=100_000, gt=0)
    max_options: int = Field(default=1_000_000, gt=0)
    max_setups: int = Field(default=250_000, ge=0)
    max_downtimes: int = Field(default=100_000, ge=0)
    max_rate_periods: int = Field(default=110_000, ge=0)
    max_magnitude: float = Field(default=1e12, gt=0)
    max_time_limit: float = Field(default=300, gt=0)
    max_population: int = Field(default=2_000, gt=1)
    max_population_operations: int = Field(default=10_000_000, gt=0)
    max_mutation_attempts: int = Field(default=10_000, gt=0)
    max_initial_schedules: int = Field(default=200, ge=0)
    max_queue_length: int = Field(default=1_000, gt=0)
    max_waiting_requests: int = Field(default=200, gt=0)
    max_request_seconds: float = Field(default=120, gt=0)


class Config(_Environment):
    """How the service runs. docs/operations.md explains each setting."""

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    root_path: str = ""
    workers: int = Field(default_factory=lambda: max(1, usable_cores() // 2), ge=0)
    threads: int | None = Field(default=None, ge=1)
    pool_size: int = Field(default=2, ge=1)
    data_dir: Path = Path("wattshop-data")
    redis_url: str | None = Field(default=None, repr=False)
    redis_replicas: int = Field(default=0, ge=0)
    store_max_bytes: int = Field(default=0, ge=0)
    api_keys: Secrets = Field(default_factory=list)
    allow_unauthenticated: bool = False
    webhook_hosts: Words = Field(default_factory=list)
    webhook_secret: Secrets = Field(default_factory=list)
    webhook_retry_seconds: float = Field(default=2, gt=0)
    retention_days: float = Field(default=30, gt=0, le=100_000)
    lease_seconds: float = Field(default=10, ge=1)
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"
    limits: Limits = Field(default_factory=Limits)

    @field_validator("root_path")
    @classmethod
    def _is_a_path(cls, path: str) -> str:
        path = f"/{path.strip('/')}".rstrip("/")
        if path and not re.fullmatch(PATH_PREFIX, path):
            raise ValueError("must be a path such as /wattshop, of letters, digits and - . _ ~")
        return path

    @field_validator("api_keys")
    @classmethod
    def _fit_in_a_header(cls, keys: list[SecretStr]) -> list[SecretStr]:
        if not all(re.fullmatch(r"([\w.-]+:)?[!-9;-~]+", key.get_secret_value()) for key in keys):
            raise ValueError("each entry must be KEY or NAME:KEY, with a key of printable ASCII and no colon")
        return keys

    @field_validator("webhook_secret")
    @classmethod
    def _are_signing_secrets(cls, secrets: list[SecretStr]) -> list[SecretStr]:
        for secret in secrets:
            found = re.fullmatch(r"(?:[\w.-]+:)?whsec_([A-Za-z0-9+/]+)=*", secret.get_secret_value())
            if not found or not 24 <= len(base64.b64decode(found[1] + "==")) <= 64:
                raise ValueError(
                    "each entry must be SECRET or NAME:SECRET: whsec_ and 24 to 64 random bytes in base64"
                )
        return secrets

    @field_validator("webhook_hosts")
    @classmethod
    def _are_hosts(cls, hosts: list[str]) -> list[str]:
        for host in hosts:
            if not re.fullmatch(r"([\w.-]+|\[[0-9a-fA-F:.]+\])(:\d+)?", host):
                raise ValueError(f"{host!r} is not HOST or HOST:PORT")
        return [host.lower() for host in hosts]

    @model_validator(mode="after")
    def _can_sign(self) -> Self:
        if self.webhook_hosts and not self.webhook_secret:
            raise ValueError(f"{variable('webhook_hosts')} needs {variable('webhook_secret')}")
        return self

    @model_validator(mode="after")
    def _can_have_replicas(self) -> Self:
        if self.redis_replicas and self.redis_url is None:
            raise ValueError(f"{variable('redis_replicas')} needs {variable('redis_url')}")
        return self


def variable(setting: str) -> str:
    """Return the name of a setting's environment variable."""
    return PREFIX + setting.upper()


def known_variables() -> set[str]:
    return {variable(name) for name in (*Config.model_fields, *Limits.model_fields) if name != "limits"}
