"""The depot's figures in docs/methods, as Markdown tables.

python benchmarks/depot_slots.py small [N]   the gap to an exact solution, over N seeded cases
python benchmarks/depot_slots.py medium      the gap to an LP's lower bound, for up to 1,000 units
python benchmarks/depot_slots.py large       the time to place 5,000 visits
"""

import sys
import time

import pandas as pd
from depot_slot_cases import Case, large_case, small_case

HEAD = "| Units | Bays | Lengths | Load | Clock | Limit |"
MEDIUM = [
    (100, 2, [6], 1, "calendar", "costs"),
    (100, 3, [8, 5, 3], 1, "dated", "MTBF"),
    (300, 8, [6], 0.7, "undated", "costs"),
    (300, 8, [6], 1.5, "calendar", "MTBF"),
    (300, 8, [8, 5, 3], 0.7, "calendar", "costs"),
    (300, 8, [8, 5, 3], 2, "dated", "costs"),
    (300, 3, [5, 2], 0.5, "undated", "MTBF"),
    (300, 30, [12, 5], 1, "undated", "MTBF"),
    (1000, 40, [5], 1, "calendar", "costs"),
    (1000, 40, [5, 3], 1, "calendar", "costs"),
]
LARGE = [
    (5000, bays, lengths, load, clock, limit)
    for bays, load in [(60, 0.7), (60, 3), (3, 0.7), (3, 3), (600, 1)]
    for lengths in ([20], [20, 7])
    for clock, limit in [("undated", "costs"), ("dated", "MTBF"), ("calendar", "costs")]
]


def gap_and_seconds(case: Case, whole: bool = True) -> tuple[float, float]:
    start = time.perf_counter()
    plan = case.plan()
    seconds, cost = time.perf_counter() - start, case.cost_of(plan)
    return (cost / max(case.least(cost, whole), 1e-12) - 1 if cost > 1e-9 else 0.0), seconds


def small(count: str = "400") -> None:
    rows = []
    for case in map(small_case, range(int(count))):
        gap, seconds = gap_and_seconds(case)
        rows.append(case.kind | {"gap": gap, "seconds": seconds})
    table = pd.DataFrame(rows)
    print("| Clock | Lengths | Cases | Mean gap | Worst gap | Median s | Over 1 s | Longest s |")
    print("| --- " * 8 + "|")
    for kind, some in [*table.groupby(["clock", "lengths"]), (("all", ""), table)]:
        gaps, seconds = some["gap"], some["seconds"]
        print(
            f"| {' | '.join(kind)} | {len(some)} | {gaps.mean():.2%} | {gaps.max():.1%} "
            f"| {seconds.median():.2f} | {(seconds > 1).sum()} | {seconds.max():.1f} |"
        )
    print(f"\nThe worst is small_case({table['gap'].idxmax()}).")


def medium() -> None:
    print(f"{HEAD} Gap | Seconds |\n{'| --- ' * 8}|")
    for terms in MEDIUM:
        gap, seconds = gap_and_seconds(large_case(*terms), whole=False)
        print(f"{cells(terms)} {gap:.1%} | {seconds:.1f} |", flush=True)


def large() -> None:
    """Mixed lengths are those of subsystems: each unit of a smaller fleet has a visit for each."""
    print(f"{HEAD} Wall s | CPU s |\n{'| --- ' * 8}|")
    for terms in LARGE:
        count, bays, lengths, load, *rest = terms
        case = large_case(count // len(lengths), bays, lengths, load / len(lengths), *rest)
        depot = case.depot({f"G{place}": length for place, length in enumerate(lengths)})
        groups = {f"G{place}": (case.rows, case.fit) for place in range(len(lengths))}
        wall, cpu = time.perf_counter(), time.process_time()
        depot.plan_groups(groups)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{cells(terms)} {wall:.1f} | {cpu:.1f} |", flush=True)


def cells(terms: tuple) -> str:
    return "".join(f"| {str(each).strip('[]')} " for each in terms) + "|"


if __name__ == "__main__":
    study, *arguments = sys.argv[1:] or ["small"]
    {"small": small, "medium": medium, "large": large}[study](*arguments)
