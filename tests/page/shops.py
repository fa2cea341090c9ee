"""Shops for the page to show."""

import re

MARKUP = "<img src=x onerror=alert(1)>"


def solved(service, body):
    """Solve a job, and return the end of its link."""
    job = service.submit(body)
    service.wait(job)
    return f"#job={job}"


def fix_the_work(page, generations):
    """Give the jobs that the page posts a seed and a count of generations, for which it has no fields.

    What a search finds within a time limit depends on how busy the machine is.
    """

    def amend(route):
        body = route.request.post_data_json
        body["settings"] |= {"seed": 1, "max_generations": generations, "time_limit": 300}
        route.continue_(post_data=body)

    page.route(re.compile("/(jobs|replan)$"), amend)


def option(machine, time, power):
    return {"machine": machine, "time": time, "power": power}


def three_plans():
    """One job on one of three machines: time and energy are 100 and 1000, 104 and 910, or 150 and 900."""
    return {
        "instance": {
            "stages": [{"id": "cut", "machines": [{"id": "fast"}, {"id": "fair"}, {"id": "slow"}]}],
            "jobs": [
                {
                    "id": "007",
                    "options": [option("fast", 100, 10), option("fair", 104, 8.75), option("slow", 150, 6)],
                }
            ],
        },
        "settings": {"max_generations": 20, "seed": 1},
    }


def night_shift():
    """Fixed work with every kind of bar, in the night when Berlin's clocks go from 02:00 to 03:00."""
    oven = {
        "id": "炉-2",
        "standby_power": 6,
        "switch_energy": 3,
        "setups": [{"from": "red", "to": "blue", "time": 10, "power": 12}],
        "downtime": [{"start": 150, "end": 170}],
    }

    def job(name, family, start, **more):
        fixed = [{"machine": "炉-2", "start": start}, {"machine": MARKUP, "start": start + 30}]
        options = [option("炉-2", 30, 20), option(MARKUP, 20, 3)]
        return {"id": name, "family": family, "options": options, "fixed": fixed, **more}

    return {
        "label": MARKUP,
        "instance": {
            "time_unit": "minute",
            "start_time": "2027-03-28T00:45:00+01:00",
            "time_zone": "Europe/Berlin",
            "stages": [{"id": "</div>", "machines": [oven]}, {"id": "pack", "machines": [{"id": MARKUP}]}],
            "jobs": [
                job("<script>", "red", 0),
                job("{b}", "blue", 60),
                job("__proto__", "blue", 180, due=200),
            ],
        },
    }


def large(jobs=200, stages=10, machines=3):
    names = [[f"M{stage}-{machine}" for machine in range(machines)] for stage in range(stages)]
    return {
        "stages": [
            {
                "id": f"S{stage}",
                "machines": [{"id": name, "standby_power": 2, "switch_energy": 25} for name in row],
            }
            for stage, row in enumerate(names)
        ],
        "jobs": [
            {
                "id": f"J{job}",
                "options": [
                    option(name, 5 + (job * 7 + stage * 11) % 23 + 4 * rank, 12 - 4 * rank)
                    for stage, row in enumerate(names)
                    for rank, name in enumerate(row)
                ],
            }
            for job in range(jobs)
        ],
    }
