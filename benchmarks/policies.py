"""The policies' figures, as Markdown tables.

python benchmarks/policies.py             times over 4,000 draws
python benchmarks/policies.py coverage    how often the 90% intervals hold the truth
"""

import runpy
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from prognostics import policies
from prognostics.failures.process import Process

DRAWS = 4000
REPLICATES = 40
RNG = np.random.default_rng(1)


def draws(**medians: float) -> dict[str, np.ndarray]:
    return {name: median * RNG.lognormal(0, 0.2, DRAWS) for name, median in medians.items()}


def cases() -> dict[str, Callable[[], object]]:
    process = draws(shape=2.5, scale=1000)
    pm = policies.ImperfectPM(ineffective_prob=0.3, repair_cost=1, pm_cost=2, replacement_cost=40)
    redundancy = policies.Redundancy(part_cost=1, failure_cost=10, inspection_cost=0.5)
    parts = draws(base_rate=0.1, load_exponent=0.4)
    solved = {
        "overhaul": (policies.Overhaul(repair_cost=15, overhaul_cost=1), process),
        "imperfect-pm, both free": (pm, process),
        "imperfect-pm, interval given": (replace(pm, interval=1500), process),
        "imperfect-pm, periods given": (replace(pm, periods=5), process),
        "imperfect-pm, life capped": (replace(pm, max_life=15_000), process),
        "imperfect-pm, Beta prior": (
            replace(pm, ineffective_prob=None, ineffective_prior=(3, 7)),
            process,
        ),
        "imperfect-pm, bathtub (splp)": (
            pm,
            Process.from_parameters("splp", **draws(beta1=0.5, theta1=500, beta2=3, theta2=1000)),
        ),
        "inspection": (
            policies.Inspection(inspection_cost=1, failure_cost=50, loss_rate=30),
            draws(defect_rate=2, delay_shape=1.5, delay_scale=0.1),
        ),
        "redundancy, up to 12 parts": (redundancy, parts),
        "redundancy, up to 30 parts": (replace(redundancy, max_parts=30), parts),
        "replacement-level": (
            policies.ReplacementLevel(replacement_cost=1, failure_penalty=10),
            draws(wear_shape=2, wear_rate=1.5, failure_shape=3.6, failure_scale=1),
        ),
        "depot-lcc": (
            policies.DepotLCC(
                life_years=30, annual_hours=1000, repair_materials=15, depot_materials=100
            ),
            draws(mtbf=100, growth_rate=0.3),
        ),
    }
    return {name: partial(policy.optimize, model) for name, (policy, model) in solved.items()}


def whole_command() -> None:
    arguments = "optimize overhaul --shape 2 --scale 1000 --repair-cost 15 --overhaul-cost 1"
    command = [sys.executable, "-m", "prognostics", *arguments.split()]
    subprocess.run(command, check=True, capture_output=True)


def timings() -> None:
    print("| Case | Wall s | CPU s |\n| --- | --- | --- |")
    for name, work in cases().items():
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        print(f"| {name} | {time.perf_counter() - wall:.2f} | {time.process_time() - cpu:.2f} |")
    wall = time.perf_counter()
    whole_command()
    print(f"| the whole command, with plain numbers | {time.perf_counter() - wall:.2f} | |")


def coverage() -> None:
    """Fit fresh simulations of the samples, and compare each decision with the true best."""
    simulator = runpy.run_path(str(Path(__file__).parents[1] / "data/policies/simulate.py"))
    chosen = {
        "inspection": policies.Inspection(inspection_cost=200, failure_cost=5000, loss_rate=2),
        "redundancy": policies.Redundancy(
            part_cost=1000, failure_cost=20_000, inspection_cost=300, parts=4
        ),
        "replacement-level": policies.ReplacementLevel(replacement_cost=1, failure_penalty=10),
    }
    print("| Policy | Holds the best decision | Holds its cost | Mean excess cost | Poor fits |")
    print("| --- | --- | --- | --- | --- |")
    for name, policy in chosen.items():
        truth, simulate = simulator["TRUTH"][name], simulator["SAMPLES"][name][1]
        best, rows = policy.optimize(truth), []
        decision = best.wording.decision
        for seed in range(REPLICATES):
            fit = policies.fit_records(name, simulate(np.random.default_rng(seed)), seed=seed)
            found = policy.optimize(fit)
            own, cost = found.own_optima[decision], policy.cost(found.choice, truth)[0]
            holds_best = own["q05"] <= best.choice[decision] <= own["q95"]
            holds_cost = found.cost_q05 <= cost <= found.cost_q95
            rows.append([holds_best, holds_cost, cost / best.cost - 1, not found.trusted])
        print("| {} | {:.0%} | {:.0%} | {:.1%} | {:.0%} |".format(name, *np.mean(rows, axis=0)))


if __name__ == "__main__":
    coverage() if sys.argv[1:] == ["coverage"] else timings()
