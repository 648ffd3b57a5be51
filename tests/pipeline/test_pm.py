"""PM rows through a pipeline: into the store, the fit, a policy and the report."""

import pytest

from tests.serviced import Truth

SETTINGS = """
[input]
events = { service = "ignore" }

[model]
family = "plp"
repair_effect = "kijima2"
draws = 400

[[policy]]
name = "overhaul"
repair_cost = 1
overhaul_cost = 2
"""


def test_services_that_were_ignored_become_pms_when_they_are_mapped(site):
    table = Truth("kijima2", rho=0.2, rho_pm=0.8).fleet(units=20).replace({"pm": "service"})
    site.configure(SETTINGS).drop("history.csv", table)
    site.run("update")
    before = site.summary()
    assert (before["repairs"]["pms"], "rho_pm" in before["parameters"]) == (0, False)

    site.edit('"ignore"', '"pm"')
    site.run("update", "--report")
    after, page = site.summary(), (site.out / "report.html").read_text()
    assert after["failures"] == before["failures"] == (table["event"] == "failure").sum()
    assert after["repairs"]["pms"] == (table["event"] == "service").sum()
    assert after["parameters"]["rho_pm"]["q05"] < 0.8 < after["parameters"]["rho_pm"]["q95"]
    for words in (
        "PM goes on as in the records, about every 250",
        "So it pays if",
        "Share of age given back",
    ):
        assert words in page

    site.edit("draws = 400", 'draws = 400\npm_interval = "never"')
    site.run("update")
    without = site.summary()
    assert (without["method"], without["repairs"]["pm_interval"]) == ("reweighted", None)
    assert without["fleet_failures"]["mean"] > 1.1 * after["fleet_failures"]["mean"]
    assert without["parameters"]["rho"]["mean"] == pytest.approx(after["parameters"]["rho"]["mean"])
