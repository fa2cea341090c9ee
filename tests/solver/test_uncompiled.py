"""With NUMBA_DISABLE_JIT, the kernels run as plain Python."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.shops import priced, random_shop
from tests.solver.helpers import makespan_shop, table_shop

SOLVE = """
import json, sys
from tests.solver.helpers import solved
for shop, settings in json.load(sys.stdin):
    print(solved(shop, population_size=4, **settings).points[0].makespan)
"""


def test_every_kind_of_shop_is_solved():
    line = table_shop([[[3, 5, 2, 4]], [[2, 4, 6, 1]], [[4, 1, 3, 5]]], standby_power=1)
    equal_machines = table_shop([[[3, 5, 2, 4, 7]] * 2, [[2, 4, 6, 1, 3]] * 2], standby_power=1)
    plant = priced(random_shop(2, jobs=3, share=1), 3)
    runs = [
        (line, {"max_generations": 4}),
        (equal_machines, {"max_generations": 4}),
        (makespan_shop(1, 5, 2), {"max_generations": 2}),
        (plant, {"max_generations": 2}),
        (plant, {"max_generations": 1, "algorithm": "nsga2"}),
    ]
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SOLVE],
        input=json.dumps(runs),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    makespans = [float(each) for each in done.stdout.split()]
    assert (done.stderr, len(makespans), makespans[0]) == ("", len(runs), 20)
