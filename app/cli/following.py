"""`--save` and `--follow`: one day's plan, carried on to the next."""

from contextlib import suppress
from datetime import datetime
from typing import Any

import click

from app.cli.files import read_bytes, read_rate_file, read_shop, refusing
from app.cli.output import harmless
from app.cli.schedules import read_schedule
from wattshop.formats import RateReading, Reading, decode_json, read_file
from wattshop.formats.read.errors import refused
from wattshop.formats.read.rates.headings import RateName
from wattshop.judge import Judge
from wattshop.model import InputError, Instance, Plan, parse
from wattshop.model.news import News
from wattshop.model.times import TICKS
from wattshop.replanning import OrderChanges, Replanned, order_changes, replan
from wattshop.replanning.clocks import Conversion

_MOST_NAMED = 10


def follow(file: str | None, flags: dict[str, Any]) -> tuple[Replanned, Reading | None]:
    """Carry the plan in `--follow` on to the export in `file`, or without one to a later moment."""
    source = flags["follow"]
    data = read_bytes(source)
    with refusing(source):
        saved = _read_saved(data)
    if file is None:
        if saved is None:
            raise click.UsageError("Give FILE, today's export: only a plan that --save wrote holds its shop.")
        reading, (old, plan) = None, saved
    else:
        reading = read_shop(file, flags | {"prices": None, "carbon": None}, known=saved[0] if saved else None)
        with refusing(source):
            old, plan = saved or read_schedule(data, reading.instance)
    shop = reading.instance if reading else old
    now = flags["now"] or (None if reading else flags["start_time"])
    fields = {
        "instance": shop if reading else None,
        "now": _moment(now, shop) if now else _own_now(old, shop),
    }
    with refusing("the news"):
        found = replan(old, plan, parse(News, fields | _rates(shop, flags)))
    since = found.instance.said(max(found.instance.ticks(found.instance.now), 0))
    click.echo(f"Carrying on from {since}.", err=True)
    if reading:
        changes = order_changes(old, shop.model_copy(update={"now": found.instance.now}))
        _tell(changes if saved else changes.model_copy(update={"changed": []}))
        if changes.gone and not now and not flags["start_time"] and fields["now"] is not None:
            advice = "give the time of the export as --start-time or --now"
            click.echo(f"Warning: orders are gone, but no time has passed; {advice}", err=True)
    return found, reading


def _read_saved(data: bytes) -> tuple[Instance, Plan] | None:
    """Return the shop and the plan that `--save` wrote, or None if the file is no such thing."""
    try:
        document = decode_json(data)
    except InputError:
        return None
    if not isinstance(document, dict) or "instance" not in document:
        return None
    body = read_file(data)
    if not (body.settings and body.settings.initial_schedules):
        return None
    judge = Judge(body.instance)
    plan, misspelt = judge.plan(body.settings.initial_schedules[0].operations)
    if violations := [*misspelt, *judge.assess(plan).violations]:
        raise refused(*(f"its plan does not fit its shop: {each.detail}" for each in violations[:5]))
    return body.instance, plan


def _moment(text: str, shop: Instance) -> str | datetime:
    """A timestamp without an offset is on the shop's own clock."""
    with suppress(ValueError):
        if not text.isdecimal() and shop.zone and (moment := datetime.fromisoformat(text)).tzinfo is None:
            return moment.replace(tzinfo=shop.zone)
    return text


def _own_now(old: Instance, shop: Instance) -> float | datetime | None:
    """Return the old shop's `now` in an export that has no clock or `now` of its own, and else None."""
    if shop is old:
        return old.now
    if shop.now or (shop.start_time and shop.start_time != old.start_time):
        return None
    return max(Conversion(old, shop).moment(old.ticks(old.now)), 0) / TICKS


def _rates(shop: Instance, flags: dict[str, Any]) -> dict[str, Any]:
    files: dict[RateName, str | None] = {"price": flags["prices"], "carbon_intensity": flags["carbon"]}
    news: dict[str, Any] = {}
    for name, file in files.items():
        if file:
            found = read_rate_file(file, name, flags, shop)
            if found.currency and shop.price and shop.currency not in (None, found.currency):
                currencies = f"are in {found.currency}, and the shop's in {shop.currency}"
                raise click.ClickException(harmless(f"Cannot use {file}: its prices {currencies}."))
            news |= {name: _laid_over(shop, found), "currency": found.currency or news.get("currency")}
    return news


def _laid_over(shop: Instance, found: RateReading) -> dict[str, Any]:
    """A tariff replaces the shop's. A series leaves that in force outside its own hours."""
    old, new = getattr(shop, found.name), found.rate
    if old is None or new.weekly or not new.periods:
        return dict(new)
    # Beside a series, the default is only its mean.
    return {"periods": new.periods, "default": new.default if old.periods and not old.weekly else None}


def _tell(changes: OrderChanges) -> None:
    for kind, names in changes:
        if names:
            more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
            click.echo(
                harmless(f"Orders {kind} ({len(names):,}): {', '.join(names[:_MOST_NAMED])}{more}"), err=True
            )
