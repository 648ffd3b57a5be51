"""The table of a false-alarm study: how often each test flags each case."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import pandas as pd

Flags = dict[str, float]
"""A fleet's size, and then whether each test flagged it, by name."""


def print_flag_rates(
    flags: Callable[..., Flags],
    right: Mapping[str, tuple],
    wrong: Mapping[str, tuple],
    total: str,
    fleets: int,
) -> None:
    """A row for each case, from ``flags(*case, seed)``, and one that totals the ``right`` ones."""
    so_far: list[Flags] = []
    for place, (name, case) in enumerate({**right, **wrong}.items()):
        runs = [flags(*case, seed) for seed in range(place * fleets, (place + 1) * fleets)]
        if place == 0:
            print(
                f"| Case, {fleets} fleets each | {' | '.join(map(str.capitalize, runs[0]))} | Any |"
            )
            print("| --- |" + " ---: |" * (len(runs[0]) + 1))
        _print_row(name if name in right else f"Wrong: {name}", runs)
        so_far += runs
        if place == len(right) - 1:
            _print_row(f"**{total}**", so_far)


def _print_row(name: str, runs: list[Flags]) -> None:
    table = pd.DataFrame(runs)
    size, *shares = table.assign(any=table.iloc[:, 1:].any(axis="columns")).mean()
    print(f"| {name} | {size:.0f} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)
