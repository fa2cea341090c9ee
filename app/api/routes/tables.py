"""Shops from spreadsheets and other files, and templates to start from."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from app.api.deps import Body, Configured, Offloaded
from app.api.downloads import documented, download
from app.api.limits import check_instance, check_magnitudes
from app.api.problems import Kind, ProblemError
from app.config import Limits, variable
from wattshop.formats import ReadLimits, ReadOptions, TooLargeError, read_file, write_template
from wattshop.model import Instance, Settings

UNPACKED_BODIES = 4
"""A workbook may unpack to this many times the limit on a body."""

router = APIRouter(tags=["files"])
templates = APIRouter(prefix="/templates", tags=["files"], default_response_class=Response)

_EXAMPLE = "job,stage,machine,time,power\ndoor,cut,saw,20,11\ndoor,bake,oven,15,30\n"
_FILE_BODY: dict[str, Any] = {
    "required": True,
    "description": "A CSV, xlsx, JSON or research file. Its content tells which, whatever the Content-Type.",
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": _EXAMPLE},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


class Conversion(BaseModel):
    """The instance in a file. Fields that the file leaves at their defaults are left out."""

    instance: Instance
    settings: Settings | None = Field(default=None, description="If the file is a whole job body.")
    label: str | None = Field(default=None, description="If the file is a whole job body.")
    notes: list[str] | None = Field(default=None, description="For people: what was ignored or inferred.")


def _convert(body: bytes, options: ReadOptions, limits: Limits) -> bytes:
    bounds = ReadLimits(
        operations=limits.max_operations,
        options=limits.max_options,
        rows=max(limits.max_options, limits.max_setups, limits.max_downtimes) + 100,
        unpacked_bytes=UNPACKED_BODIES * limits.max_body_bytes,
    )
    reading = read_file(body, options, limits=bounds, screen=lambda shop: check_instance(shop, limits))
    check_magnitudes(reading.instance, limits)
    found = {name: value for name, value in vars(reading).items() if value}
    return Conversion.model_construct(**found).model_dump_json(exclude_unset=True).encode()


@router.post("/instances/convert", response_model=Conversion, openapi_extra={"requestBody": _FILE_BODY})
async def convert_file(
    options: Annotated[ReadOptions, Query()], body: Body, config: Configured, offload: Offloaded
) -> Response:
    """Turn a file into an instance for `/jobs`. Nothing is stored."""
    try:
        return Response(await offload(_convert, body, options, config.limits), media_type="application/json")
    except TooLargeError as error:
        detail = f"{error} ({UNPACKED_BODIES} x {variable('max_body_bytes')})"
        raise ProblemError(Kind.BODY_TOO_LARGE, detail) from None


@templates.get("/shop.csv", responses=documented("csv"))
def get_csv_template() -> Response:
    """A filled-in table of jobs, in minutes, kW and kWh."""
    return download(write_template("csv"), "shop", "csv")


@templates.get("/shop.xlsx", responses=documented("xlsx"))
def get_xlsx_template() -> Response:
    """The same shop as a workbook, with sheets for machines, setups and downtime."""
    return download(write_template("xlsx"), "shop", "xlsx")
