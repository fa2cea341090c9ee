"""Shorthand for jobs with routes of their own, as `small_shops` has for the rest."""

from tests.judge.small_shops import job


def step(power=1, **fields):
    """Return a step. A keyword of one letter is a machine, and its value the time there."""
    return {key: value for key, value in job("", power, **fields).items() if key != "id" or value}


def speeds(machine, **modes):
    """Return a step on one machine. Each keyword is a mode, with its time and power."""
    return {
        "options": [
            {"machine": machine, "time": time, "power": power, "mode": mode}
            for mode, (time, power) in modes.items()
        ]
    }


def routed(name, *steps, **fields):
    """Return a job. A step is its JSON, or text such as "a2 b3:eco": machines, times and any modes."""
    return {
        "id": name,
        "steps": [_written(each) if isinstance(each, str) else each for each in steps],
        **fields,
    }


def _written(text):
    options = [(each[0], *each[1:].partition(":")[::2]) for each in text.split()]
    return {
        "options": [
            {"machine": name, "time": float(time), "power": 1} | ({"mode": mode} if mode else {})
            for name, time, mode in options
        ]
    }
