"""Write a simulated maintenance-system export and its per-unit table, beside this script.

Twelve loaders fail by a power law of shape 2 on their hour meters. The export is untidy on
purpose: a title, semicolons, decimal commas, day-first dates, a repeated order and a total.
"""

from pathlib import Path

import numpy as np
import pandas as pd

AS_OF = pd.Timestamp("2024-06-30")
SHAPE, SCALE = 2.0, 2500.0
DAY_FIRST = "%d.%m.%Y"


def main() -> None:
    random = np.random.default_rng(3)
    units, orders = [], []
    for number in range(1, 13):
        name, days, usage = f"{number:03}", random.integers(700, 1500), random.integers(6, 12)
        born = AS_OF - pd.Timedelta(days=days)
        units.append((name, f"{born:%Y-%m-%d}", usage, "north" if number % 2 else "south"))
        expected = random.gamma(8, 1 / 8) * (days * usage / SCALE) ** SHAPE
        failed = days * random.random(random.poisson(expected)) ** (1 / SHAPE)
        for kind, when in (("CM", failed), ("PM", np.arange(180, days, 180))):
            for day in np.ceil(when):
                system = random.choice(["Engine", "Hydraulics"]) if kind == "CM" else ""
                cost = round(random.lognormal(6.5, 0.8), 2)
                orders.append((name, born + pd.Timedelta(days=day), kind, system, cost))

    export = pd.DataFrame(orders, columns=["Equipment", "Date", "Order type", "System", "Cost"])
    export = export.sort_values("Date", kind="stable", ignore_index=True)
    export.insert(0, "Work order", [f"WO-{1000 + row}" for row in export.index])
    export = pd.concat([export, export[export["Order type"] == "CM"].tail(1)])
    body = export.to_csv(
        sep=";", decimal=",", date_format=DAY_FIRST, index=False, lineterminator="\n"
    )
    total = f"{export['Cost'].sum():.2f}".replace(".", ",")
    folder = Path(__file__).parent
    (folder / "work_orders.csv").write_text(
        f"Simulated work orders to {AS_OF:{DAY_FIRST}}\n\n{body}Total;;;;;{total}\n"
    )
    columns = ["Equipment", "In service", "Hours per day", "Site"]
    pd.DataFrame(units, columns=columns).to_csv(folder / "units.csv", index=False)


if __name__ == "__main__":
    main()
