"""The command line that the benchmarks share."""

import hashlib
import shlex
import sys
from argparse import ArgumentDefaultsHelpFormatter, ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

from benchmarks import report
from benchmarks.checker import Outside
from benchmarks.data import Data, Shop
from benchmarks.solvers import Solver
from benchmarks.trials import Measured, Runner, Trial

ROOT = Path(__file__).parents[1]


def arguments(
    description: str | None, *, seconds: float = 10, seeds: int = 3, only: Sequence[str] = ("*",)
) -> ArgumentParser:
    """Return a parser with the shared options, to which a benchmark may add its own."""
    parser = ArgumentParser(description=description, formatter_class=ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", metavar="DATA_DIR", type=Path, nargs="?", help="a folder of public sets")
    parser.add_argument("--only", nargs="+", default=only, metavar="PATTERN", help="shops by name or group")
    parser.add_argument("--seconds", type=float, default=seconds, help="time limit of a run")
    parser.add_argument("--seeds", type=int, default=seeds, help="runs a shop, with seeds 1, 2 and so on")
    parser.add_argument("--processes", type=int, default=1, help="runs at once, each on its own core")
    parser.add_argument(
        "--results",
        type=Path,
        default=ROOT / "benchmarks" / "results" / _fingerprint(),
        help="raw results, reused where present; the default changes with the solvers' code",
    )
    return parser


def _fingerprint() -> str:
    folders = ("wattshop/solver", "wattshop/bounds", "benchmarks/peers")
    sources = sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


class Bench:
    """One call of a benchmark: its data, its options and its runs."""

    def __init__(self, parser: ArgumentParser) -> None:
        self.options: Namespace = parser.parse_args()
        self.data = Data(self.options.data)
        self.seconds: float = self.options.seconds
        self.outside: Outside | None = None
        if folder := self.data.folder:
            if not folder.is_dir():
                parser.error(f"there is no folder {folder}")
            script = folder.resolve().parent / "check_schedule.py"
            self.outside = Outside(script) if script.exists() else None
        self._runner = Runner(self.outside, self.options.results, self.options.processes)
        words = ("DATA_DIR" if Path(word) == self.options.data else word for word in sys.argv[1:])
        print(f"`python -m benchmarks.{Path(sys.argv[0]).stem} {shlex.join(words)}` on {report.hardware()}.")
        print(f"Raw results: {self.options.results}", file=sys.stderr)

    def chosen(self, shops: Iterable[Shop]) -> list[Shop]:
        """Return the shops that `--only` asks for."""
        patterns = self.options.only
        found = [shop for shop in shops if any(fnmatch(shop.name, p) or shop.group == p for p in patterns)]
        if not found:
            hint = "" if self.data.folder else "; public sets need DATA_DIR"
            raise SystemExit(f"no shop of this benchmark matches {shlex.join(patterns)}{hint}")
        return found

    def run(
        self,
        shops: Sequence[Shop],
        solver: Solver,
        seconds: float | None = None,
        *,
        seeds: int | None = None,
        threads: int = 1,
    ) -> dict[Shop, list[Measured]]:
        """Return each shop's results, seed by seed."""
        return self.run_in_turn(shops, [solver], seconds, seeds=seeds, threads=threads)[0]

    def run_each(
        self, shops: Sequence[Shop], solver_of: Callable[[Shop], Solver], seconds: float | None = None
    ) -> dict[Shop, list[Measured]]:
        """As `run`, for shops that bring their own settings."""
        return self.run_each_in_turn(shops, [solver_of], seconds)[0]

    def run_in_turn(
        self,
        shops: Sequence[Shop],
        solvers: Sequence[Solver],
        seconds: float | None = None,
        *,
        seeds: int | None = None,
        threads: int = 1,
    ) -> list[dict[Shop, list[Measured]]]:
        """Return each solver's results. They take turns, so that a drift in speed meets all alike."""
        makers = [partial(_whatever_the_shop, solver) for solver in solvers]
        return self.run_each_in_turn(shops, makers, seconds, seeds=seeds, threads=threads)

    def run_each_in_turn(
        self,
        shops: Sequence[Shop],
        makers: Sequence[Callable[[Shop], Solver]],
        seconds: float | None = None,
        *,
        seeds: int | None = None,
        threads: int = 1,
    ) -> list[dict[Shop, list[Measured]]]:
        """As `run_in_turn`, with solvers that are made for each shop."""
        trials = [
            (place, Trial(shop, make(shop), seconds or self.seconds, seed, threads))
            for shop in shops
            for seed in range(1, 1 + (seeds or self.options.seeds))
            for place, make in enumerate(makers)
        ]
        measured = self._runner.run(trial for _, trial in trials)
        results: list[dict[Shop, list[Measured]]] = [{shop: [] for shop in shops} for _ in makers]
        for place, trial in trials:
            results[place][trial.shop].append(measured[trial])
        return results


def _whatever_the_shop(solver: Solver, _: Shop) -> Solver:
    return solver
