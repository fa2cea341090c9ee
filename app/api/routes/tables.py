"""Shops from spreadsheets and other files, and templates to start from."""

from collections.abc import Awaitable
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.api.conversion import (
    UNPACKED_BODIES,
    Conversion,
    FilePreview,
    RateConversion,
    convert,
    convert_rate,
    convert_to_workbook,
    preview,
)
from app.api.deps import Configured, Offload
from app.api.downloads import documented, download
from app.api.problems import Kind, ProblemError
from app.config import variable
from wattshop.formats import RateOptions, ReadOptions, TooLargeError, write_template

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


async def _bounded(conversion: Awaitable[bytes]) -> bytes:
    try:
        return await conversion
    except TooLargeError as error:
        detail = f"{error} ({UNPACKED_BODIES} x {variable('max_body_bytes')})"
        raise ProblemError(Kind.BODY_TOO_LARGE, detail) from None


async def _converted(conversion: Awaitable[bytes]) -> Response:
    return Response(await _bounded(conversion), media_type="application/json")


@router.post("/instances/convert", response_model=Conversion, openapi_extra=_SHOP_FILE)
async def convert_file(
    options: Annotated[ReadOptions, Query()], config: Configured, offload: Offload
) -> Response:
    """Turn a file into an instance for `/jobs`. Nothing is stored."""
    return await _converted(offload.upload(convert, lambda: (options, config.limits)))


@router.post(
    "/instances/convert.xlsx", response_class=Response, responses=documented("xlsx"), openapi_extra=_SHOP_FILE
)
async def convert_file_to_workbook(
    options: Annotated[ReadOptions, Query()], config: Configured, offload: Offload
) -> Response:
    """Turn a file into a workbook to edit, which reads back as the same instance."""
    return download(
        await _bounded(offload.upload(convert_to_workbook, lambda: (options, config.limits))), "shop", "xlsx"
    )


@router.post("/instances/preview", response_model=FilePreview, openapi_extra=_SHOP_FILE)
async def preview_file(
    options: Annotated[ReadOptions, Query()], config: Configured, offload: Offload
) -> Response:
    """Read a file for a form: tell how each sheet and column was understood, and what is left to ask."""
    return await _converted(offload.upload(preview, lambda: (options, config.limits)))


@router.post(
    "/prices/convert",
    response_model=RateConversion,
    openapi_extra=_file_body("CSV, xlsx, ods or xls", _PRICES),
)
async def convert_prices(
    options: Annotated[RateOptions, Query()], config: Configured, offload: Offload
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
