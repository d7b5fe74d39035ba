"""Time and peak memory, and a fresh process for each job. The peers' environment imports this too."""

import json
import math
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Figures = dict[str, Any]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def fastest(work: Callable[[], Any], most: int = 7, budget: float = 1.5) -> tuple[float, Any]:
    """The least time of several runs, and the last result. Runs stop once they have used up the budget."""
    times: list[float] = []
    while len(times) < most and sum(times) < budget:
        # The earlier result goes first, so that peak memory counts one.
        result = None
        seconds, result = timed(work)
        times.append(seconds)
    return min(times), result


def best_of(runs: int, work: Callable[[], Any]) -> tuple[float, Any]:
    """For a contest, where both sides get the same number of runs."""
    return fastest(work, runs, math.inf)


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def serve(jobs: Iterable[Callable[..., Figures]]) -> None:
    """Do the job that `run` asked for, and print its figures."""
    warnings.simplefilter("ignore", UserWarning)
    figures = {job.__name__: job for job in jobs}[sys.argv[1]](**json.loads(sys.argv[2]))
    print(json.dumps({"memory": peak_bytes(), **figures}))


def run(module: str, job: str, python: str | Path = sys.executable, **arguments: Any) -> Figures:
    if sys.stderr.isatty():
        print(f"\r{job} {arguments.get('name', '')}\033[K\r", end="", file=sys.stderr)
    return last_line([python, "-m", f"benchmarks.{module}", job, json.dumps(arguments, default=str)])


def last_line(command: list[Any]) -> Figures:
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])
