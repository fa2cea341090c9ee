"""What the shop constraints cost a shop that uses none.

It compares the solver with a copy whose one switch for them is fixed at compile time, so that the compiler
drops their code.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import report
from benchmarks.command import ROOT, Bench, arguments
from benchmarks.data import Json, Shop

_SWITCH = "return shop.constrained"
_RATE = """
import json, sys
from wattshop.model import Instance, Settings
from wattshop.solver import solve
front = solve(Instance.model_validate(json.load(sys.stdin)), Settings.model_validate_json(sys.argv[1]))
print(front.evaluations / front.elapsed)
"""


def main() -> None:
    bench = Bench(arguments(__doc__, seconds=2, only=["j30c5a1"]))
    rows = []
    with TemporaryDirectory() as folder:
        stripped = _without_constraints(Path(folder))
        for shop in bench.chosen(bench.data.energy()):
            for algorithm in ("nsga2", "nsga2_ls"):
                runs = [
                    {"algorithm": algorithm, "time_limit": bench.seconds, "seed": s}
                    for s in range(bench.options.seeds)
                ]
                share = median(_rate(ROOT, shop, each) / _rate(stripped, shop, each) for each in runs)
                work = f"`{algorithm}` on {shop.name}, which has no constraints"
                rows.append((work, "keeps 90% of its evaluations a second", f"{share:.0%}", share >= 0.9))
    report.targets(rows)


def _without_constraints(folder: Path) -> Path:
    shutil.copytree(ROOT / "wattshop", folder / "wattshop")
    rules = folder / "wattshop/solver/kernels/shop.py"
    assert _SWITCH in rules.read_text()
    rules.write_text(rules.read_text().replace(_SWITCH, "return False"))
    return folder


def _rate(root: Path, shop: Shop, settings: Json) -> float:
    cache = {} if root == ROOT else {"NUMBA_CACHE_DIR": str(root / "cache")}
    command, instance = [sys.executable, "-c", _RATE, json.dumps(settings)], json.dumps(shop.instance())
    return float(
        subprocess.check_output(command, input=instance, text=True, cwd=root, env=os.environ | cache)
    )


if __name__ == "__main__":
    main()
