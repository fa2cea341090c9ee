"""What someone may have meant by a name that is not known."""

import difflib
import re
from collections.abc import Collection

# By field: what other tools and other plants call it. A word may stand for several, in different places.
_SYNONYMS = {
    "actuals": "actual progress facts corrections",
    "add_jobs": "newjobs rushorders addorders added jobs orders",
    "after": "predecessors dependson dependencies requires components parts children precedence",
    "available_from": "available availableat availability readyat readytime earlieststart",
    "calendar": "calendarid calendars shifts shift shiftmodel workinghours hours openinghours",
    "calendars": "calendar shifts shiftmodels workinghours",
    "carbon_intensity": "carbon co2 emissions emissionfactor co2intensity",
    "closed": "holidays closures exceptions shutdowns downtime",
    "current_family": "currentsetup setupfor",
    "currency": "money",
    "days": "weekdays daysofweek dayofweek",
    "default": "base flat value price rate",
    "downtime": "breaks breakdown breakdowns maintenance outages unavailable unavailability stoppages",
    "due": "deadline duedate dueat duetime deliverydate delivery needby finishby latestend",
    "end": "to until stop finish finishtime endtime",
    "family": "setupfamily group setupgroup product producttype type category",
    "fixed": "pinned locked frozen started done",
    "freeze_until": "freeze frozenuntil lockuntil frozenhorizon",
    "from": "fromfamily before previous source",
    "id": "name code key number operationnumber stepid jobid machineid stageid",
    "initial_family": "initialsetup initialstate startfamily",
    "initial_schedules": "warmstart initialsolution hint baseline",
    "instance": "shop problem factory plant data",
    "jobs": "orders tasks workorders parts lots",
    "label": "name title description",
    "machine": "resource workcenter workcentre station machineid",
    "machines": "resources workcenters workcentres stations",
    "max_generations": "iterations maxiterations generations",
    "max_makespan": "horizon deadline",
    "metadata": "comment comments note notes description extra tags",
    "min_off_time": "cooldown mindowntime",
    "min_wait": "wait lag minlag delay cooling coolingtime queuetime movetime transporttime",
    "mode": "speed variant method",
    "now": "currenttime asof time at",
    "open": "overtime extrashifts",
    "operations": "schedule plan tasks",
    "options": "modes alternatives machines",
    "pausable": "preemptive preemptable preemptible interruptible resumable splittable allowbreaks",
    "periods": "series prices values intervals spot",
    "power": "kw watts load consumption energy",
    "price": "prices tariff tariffs rate rates cost electricityprice energyprice",
    "release": "releasedate releasetime ready readytime earlieststart arrival notbefore availablefrom start",
    "remove_jobs": "cancel cancelled canceljobs deletejobs removeorders",
    "schedule": "plan point scheduleid sid",
    "settings": "options parameters params config",
    "setups": "changeovers changeover setuptimes setupmatrix",
    "shifts": "hours workinghours weekly",
    "stages": "steps operations processes",
    "standby_power": "idlepower idle standby",
    "start": "from begin since starttime",
    "start_time": "start startdate origin",
    "step": "index position sequence",
    "step_id": "operation operationid operationnumber opno",
    "steps": "operations routing route tasks",
    "switch_energy": "startupenergy restartenergy switchcost",
    "tardiness_weight": "weight priority importance penalty",
    "threads": "workers cores cpus",
    "time": "duration processingtime runtime length minutes hours setuptime",
    "time_limit": "timeout budget maxtime maxseconds seconds runtime",
    "time_unit": "unit units",
    "time_zone": "tz zone",
    "to": "tofamily after next target",
    "transport_time": "transfertime traveltime movetime lag delay",
    "value": "price rate cost intensity",
    "webhook": "callback callbackurl notify",
    "weekly": "bands timeofuse shifts daily",
}


def nearest(name: str, known: Collection[str]) -> str:
    """Return the known name that means the same as `name`, or else is spelt most like it."""
    meanings = {word: each for each in sorted(known) for word in _SYNONYMS.get(each, "").split()}
    meanings |= {_bare(each): each for each in sorted(known)}
    word = _bare(name[:64])
    # A slip in a synonym counts only if it is small; any field's own name is the last resort.
    close = difflib.get_close_matches(word, meanings, n=1, cutoff=0.8)
    return meanings[(close or difflib.get_close_matches(word, map(_bare, known), n=1, cutoff=0))[0]]


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
