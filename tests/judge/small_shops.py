"""Shorthand for shops and plans that are small enough to check by hand."""

from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.model.schedule import GivenOperation


def job(name, power=1, **fields):
    """Return a job. A keyword of one letter is a machine, and its value the job's time there."""
    options = [
        {"machine": key, "time": time, "power": power} for key, time in fields.items() if len(key) == 1
    ]
    return {"id": name, "options": options, **{key: value for key, value in fields.items() if len(key) > 1}}


def shop(layout, *jobs, transport=0, **fields):
    """Return an instance. In the layout "ab c", stage S1 has machines a and b, and S2 has c.

    A keyword of one letter holds that machine's fields.
    """
    stages = [
        {
            "id": f"S{number}",
            "transport_time": transport,
            "machines": [{"id": name, **fields.pop(name, {})} for name in names],
        }
        for number, names in enumerate(layout.split(), start=1)
    ]
    return {"stages": stages, "jobs": list(jobs), **fields}


def setup(before, after, time, power=0):
    return {"from": before, "to": after, "time": time, "power": power}


def given(operations):
    """Parse operations, each either its JSON or text such as "A b 3": job, machine and start."""
    return [
        parse(GivenOperation, each if isinstance(each, dict) else dict(zip(_KEYS, each.split(), strict=True)))
        for each in operations
    ]


_KEYS = ("job", "machine", "start")


def judge_of(instance):
    return Judge(parse(Instance, instance))


def evaluate(instance, *operations):
    return judge_of(instance).evaluate(given(operations))


def gantt(instance, *operations):
    judge = judge_of(instance)
    return judge.gantt(judge.plan(given(operations))[0])
