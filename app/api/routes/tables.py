"""Shops from spreadsheets and other files, and templates to start from."""

from collections.abc import Awaitable, Callable
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api.conversion import (
    UNPACKED_BODIES,
    Conversion,
    FilePreview,
    RateConversion,
    RateQuery,
    ShopQuery,
    convert,
    convert_rate,
    convert_to_workbook,
    preview,
)
from app.api.deps import Configured, Offload, Owner, Store, no_such_job, owned_job
from app.api.downloads import documented, download
from app.api.problems import Kind, ProblemError
from app.config import Limits, variable
from wattshop.formats import TooLargeError, write_template

router = APIRouter(tags=["files"])
templates = APIRouter(prefix="/templates", tags=["files"], default_response_class=Response)

# They need no key, so they must cost nothing.
_template = cache(write_template)

_SHOP = "job,stage,machine,time,power\ndoor,cut,saw,20,11\ndoor,bake,oven,15,30\n"
_PRICES = "time,price (EUR/MWh)\n2027-03-01T06:00+01:00,92.4\n2027-03-01T07:00+01:00,131.0\n"


def _file_body(kinds: str, example: str) -> dict[str, Any]:
    content = {
        "text/csv": {"schema": {"type": "string"}, "example": example},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    }
    description = f"A {kinds} file. Its content tells which, whatever the Content-Type."
    return {"requestBody": {"required": True, "description": description, "content": content}}


_SHOP_FILE = _file_body("CSV, xlsx, ods, xls, JSON or research", _SHOP)


_Load = Callable[[], tuple[ShopQuery, Limits, bytes | None]]


async def _shop_arguments(
    request: Request, query: Annotated[ShopQuery, Query()], owner: Owner, config: Configured, store: Store
) -> _Load:
    job = await owned_job(request, owner, query.job) if query.job else None

    def load() -> tuple[ShopQuery, Limits, bytes | None]:
        packed = store.packed(job.id, "instance") if job else None
        if job and packed is None:
            raise no_such_job()
        return query, config.limits, packed

    return load


ShopArguments = Annotated[_Load, Depends(_shop_arguments)]


async def _bounded(conversion: Awaitable[bytes]) -> bytes:
    try:
        return await conversion
    except TooLargeError as error:
        detail = f"{error} ({UNPACKED_BODIES} x {variable('max_body_bytes')})"
        raise ProblemError(Kind.BODY_TOO_LARGE, detail) from None


async def _converted(conversion: Awaitable[bytes]) -> Response:
    return Response(await _bounded(conversion), media_type="application/json")


@router.post("/instances/convert", response_model=Conversion, openapi_extra=_SHOP_FILE)
async def convert_file(arguments: ShopArguments, offload: Offload) -> Response:
    """Turn a file into an instance for `/jobs`. Nothing is stored."""
    return await _converted(offload.upload(convert, arguments))


@router.post(
    "/instances/convert.xlsx", response_class=Response, responses=documented("xlsx"), openapi_extra=_SHOP_FILE
)
async def convert_file_to_workbook(arguments: ShopArguments, offload: Offload) -> Response:
    """Turn a file into a workbook to edit, which reads back as the same instance."""
    return download(await _bounded(offload.upload(convert_to_workbook, arguments)), "shop", "xlsx")


@router.post("/instances/preview", response_model=FilePreview, openapi_extra=_SHOP_FILE)
async def preview_file(arguments: ShopArguments, offload: Offload) -> Response:
    """Read a file for a form: tell how each sheet and column was understood, and what is left to ask."""
    return await _converted(offload.upload(preview, arguments))


@router.post(
    "/prices/convert",
    response_model=RateConversion,
    openapi_extra=_file_body("CSV, xlsx, ods or xls", _PRICES),
)
async def convert_prices(
    options: Annotated[RateQuery, Query()], config: Configured, offload: Offload
) -> Response:
    """Turn a file of prices or carbon intensities into fields of an instance. Nothing is stored."""
    return await _converted(offload.upload(convert_rate, lambda: (options, config.limits)))


@templates.get("/shop.csv", responses=documented("csv"))
def get_csv_template() -> Response:
    """A filled-in table of jobs, in minutes, kW and kWh."""
    return download(_template("csv"), "shop", "csv")


@templates.get("/shop.xlsx", responses=documented("xlsx"))
def get_xlsx_template() -> Response:
    """The same shop as a workbook, with sheets for machines, setups and downtime."""
    return download(_template("xlsx"), "shop", "xlsx")
