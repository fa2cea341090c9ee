"""Writes a sheet as CSV, such that no spreadsheet runs a user's text as a formula."""

import csv
import io
import re
from datetime import date

from wattshop.formats.write.sheets import Sheet, Value

# A spreadsheet that expects another separator ignores our quotes, so a cell may begin after any of these.
_FORMULA = re.compile(r'^(?=[\t\r\n])|(?:^|(?<=[,;|\t\r\n]))(?=[\s\0"]*[-=+@\uff0d\uff1d\uff0b\uff20])')


def to_csv(sheet: Sheet) -> bytes:
    file = io.StringIO()
    csv.writer(file).writerows(map(_field, row) for row in (sheet.header, *sheet.rows))
    text = file.getvalue()
    # Excel needs the byte-order mark to see UTF-8. Plain ASCII goes without, for programs that trip on it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _field(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return _FORMULA.sub("'", value)
    if isinstance(value, date):
        return value.isoformat()
    return repr(value).removesuffix(".0")
