"""Shorthand for jobs with routes of their own, as `small_shops` has for the rest."""

from tests.judge.small_shops import job


def step(power=1, **fields):
    """Return a step. A keyword of one letter is a machine, and its value the time there."""
    return {key: value for key, value in job("", power, **fields).items() if key != "id"}


def speeds(machine, **modes):
    """Return a step on one machine. Each keyword is a mode, with its time and power."""
    return {
        "options": [
            {"machine": machine, "time": time, "power": power, "mode": mode}
            for mode, (time, power) in modes.items()
        ]
    }


def routed(name, *steps, **fields):
    return {"id": name, "steps": list(steps), **fields}
