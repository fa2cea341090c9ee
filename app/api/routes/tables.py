"""Shops from spreadsheets and other files, and templates to start from."""

from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.api.deps import Configured, Offload
from app.api.downloads import documented, download
from app.api.intake import UNPACKED_BODIES, Conversion, convert
from app.api.problems import Kind, ProblemError
from app.config import variable
from wattshop.formats import ReadOptions, TooLargeError, write_template

router = APIRouter(tags=["files"])
templates = APIRouter(prefix="/templates", tags=["files"], default_response_class=Response)

# They need no key, so they must cost nothing.
_template = cache(write_template)

_EXAMPLE = "job,stage,machine,time,power\ndoor,cut,saw,20,11\ndoor,bake,oven,15,30\n"
_FILE_BODY: dict[str, Any] = {
    "required": True,
    "description": "A CSV, xlsx, JSON or research file. Its content tells which, whatever the Content-Type.",
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": _EXAMPLE},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


@router.post("/instances/convert", response_model=Conversion, openapi_extra={"requestBody": _FILE_BODY})
async def convert_file(
    options: Annotated[ReadOptions, Query()], config: Configured, offload: Offload
) -> Response:
    """Turn a file into an instance for `/jobs`. Nothing is stored."""
    try:
        return Response(
            await offload.upload(convert, lambda: (options, config.limits)), media_type="application/json"
        )
    except TooLargeError as error:
        detail = f"{error} ({UNPACKED_BODIES} x {variable('max_body_bytes')})"
        raise ProblemError(Kind.BODY_TOO_LARGE, detail) from None


@templates.get("/shop.csv", responses=documented("csv"))
def get_csv_template() -> Response:
    """A filled-in table of jobs, in minutes, kW and kWh."""
    return download(_template("csv"), "shop", "csv")


@templates.get("/shop.xlsx", responses=documented("xlsx"))
def get_xlsx_template() -> Response:
    """The same shop as a workbook, with sheets for machines, setups and downtime."""
    return download(_template("xlsx"), "shop", "xlsx")
