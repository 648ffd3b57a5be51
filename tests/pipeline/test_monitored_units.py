"""A pipeline of readings with costs, which arrive in order."""

import numpy as np
import pandas as pd

from prognostics.life.schedule import RISK

SETTINGS = """
[signal]
limit = 10
path = "linear"

[model]
draws = 300

[limit]
repair_cost = 10
overhaul_cost = 1

[stopping]
lookahead = 200

[depot]
bays = 3
visit_length = 5

[outlook]
step = 50
lead_time = 100
"""
PACES = dict(
    zip("ABCDEFGH", [0.0105, 0.0104, 0.0103, 0.009, 0.008, 0.007, 0.008, 0.006], strict=True)
)


def readings(ages, seed, shifts=None):
    rng = np.random.default_rng(seed)
    rows = [
        (unit, age, pace * age + (shifts or {}).get(unit, 0) + 0.05 * rng.normal())
        for unit, pace in PACES.items()
        for age in ages
    ]
    return pd.DataFrame(rows, columns=["unit", "age", "value"])


def test_a_date_before_the_limit_stands_until_its_risk_grows_or_a_pm_makes_it_needless(site):
    site.configure(SETTINGS).drop("first.csv", readings(range(25, 801, 25), 1))
    site.run("update")
    first = site.schedule()
    assert sorted(first.index[first["commitment"] == "new"]) == ["A", "B", "C"]
    assert first.loc[["A", "B", "C"], RISK].max() < 0.01
    assert len(pd.read_csv(site.out / "spares.csv")) == 1

    later = readings([815, 830, 845, 860], 2, {"B": -6.0})
    later.loc[later["unit"] == "A", "value"] += [0.1, 0.2, 0.3, 0.4]
    site.drop(
        "second.csv", pd.concat([later, pd.DataFrame([{"unit": "B", "age": 805, "event": "pm"}])])
    )
    site.run("update", "--report")
    now = site.schedule().loc[["A", "B", "C"]]
    assert now["overhaul_age"].equals(first.loc[now.index, "overhaul_age"])
    assert now["commitment"].tolist() == ["disputed", "disputed", "standing"]
    assert now.loc["A", RISK] > 0.05
    assert "allows a visit over a lookahead after" in now.loc["B", "note"]
    summary = site.summary()
    assert summary["fallbacks"] == [{"unit": "B", "age": 815, "recorded": True}]
    assert summary["track_record"]["first"][0]["failures"] == 0
    assert "Risk before visit" in (site.out / "report.html").read_text(encoding="utf-8")

    written = (site.out / "outlook.csv").read_text()
    site.run("report")
    assert (site.out / "outlook.csv").read_text() == written
