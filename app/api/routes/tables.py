"""Shops from spreadsheets and other files, and templates to start from."""

from collections.abc import Awaitable
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.api.conversion import UNPACKED_BODIES, Conversion, RateConversion, convert, convert_rate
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


async def _converted(conversion: Awaitable[bytes]) -> Response:
    try:
        return Response(await conversion, media_type="application/json")
    except TooLargeError as error:
        detail = f"{error} ({UNPACKED_BODIES} x {variable('max_body_bytes')})"
        raise ProblemError(Kind.BODY_TOO_LARGE, detail) from None


@router.post(
    "/instances/convert",
    response_model=Conversion,
    openapi_extra=_file_body("CSV, xlsx, JSON or research", _SHOP),
)
async def convert_file(
    options: Annotated[ReadOptions, Query()], config: Configured, offload: Offload
) -> Response:
    """Turn a file into an instance for `/jobs`. Nothing is stored."""
    return await _converted(offload.upload(convert, lambda: (options, config.limits)))


@router.post(
    "/prices/convert", response_model=RateConversion, openapi_extra=_file_body("CSV or xlsx", _PRICES)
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
