"""Posterior files written by released versions must open for ever. Never write one again."""

from dataclasses import replace
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.analysis.saved import Saved
from tests.conftest import ROOT
from tests.released.write_posteriors import LIMITS

HERE = Path(__file__).parent


def test_a_file_of_format_1_opens_whole():
    """Written from ``simulate(units=4, age=1000, beta=2, theta=300, cv=0.3)``."""
    loaded = pg.load_fit(HERE / "failures_format_1.nc")
    opened = loaded.idata.posterior
    with h5netcdf.File(HERE / "failures_format_1.nc") as file:
        for name in ("beta", "theta", "cv"):
            assert opened[name].to_numpy() == pytest.approx(file["posterior"][name][:])
    assert sorted(pg.schedule(loaded, min_mtbf=40)["unit"]) == ["U1", "U2", "U3", "U4"]


def test_a_file_of_the_first_format_still_means_the_same():
    """Of the sample cracks. If the coordinates' meaning changed, its draws would fit no longer."""
    fit = pg.load_fit(HERE / "readings_format_1.nc")
    density = fit.specification.density(fit.posterior.table, fit.records.covariates)
    np.testing.assert_allclose(
        density.log_posterior_at(fit.sample.base_draws), fit.sample.base_log_density
    )
    assert fit.summary().loc["box_cox", "q50"] == pytest.approx(-0.5, abs=0.3)
    assert fit.request.method == "path"


@pytest.mark.parametrize("group", ["mplp", "splp", "sllp", "plp", "auto"])
def test_every_kind_of_failure_model_still_has_the_density_that_was_sampled(group):
    """Between them: each pooling, stated priors, a covariate, ties, overhauls and late entry."""
    fit = pg.load_fit(HERE / "groups_format_1.nc", group)
    densities = fit.specification.densities(fit.histories, fit.covariates)
    for density, sample in zip(densities, fit.samples, strict=True):
        now = density.log_posterior_at(sample.base_draws)
        np.testing.assert_allclose(now, sample.base_log_density, rtol=1e-9)


def test_a_family_that_auto_once_chose_is_kept_until_an_update_makes_it_a_blend():
    fit = pg.load_fit(HERE / "groups_format_1.nc", "auto")
    assert fit.blend["weight"].tolist() == [1]
    assert fit.comparison["chosen"].idxmax() == fit.model
    unit, age = next(iter(fit.records.units["age"].items()))
    fit = replace(fit, request=replace(fit.request, draws=1000))  # the file was kept small
    later = fit.update(pd.DataFrame({"unit": [unit], "age": [age + 1], "event": ["failure"]}))
    assert "drifting" in set(later.blend["pooling"])
    assert later.diagnostics.ok


def test_a_file_of_format_2_has_every_member_and_the_densities_that_were_sampled():
    """A blend with drift, of a dated simulated fleet with overhauls."""
    fit = pg.load_fit(HERE / "failures_format_2.nc")
    assert fit.blend[["model", "pooling"]].to_numpy().tolist() == [
        ["hpp", "drifting"],
        ["plp", "drifting"],
    ]
    (density,), (sample,) = (
        fit.specification.densities(fit.histories, fit.covariates),
        fit.samples,
    )
    np.testing.assert_allclose(density.log_posterior_at(sample.base_draws), sample.base_log_density)
    with h5netcdf.File(HERE / "failures_format_2.nc") as file:
        for name in ("memory", "fleet_cv"):
            assert fit.idata.posterior[name].median() == pytest.approx(
                np.median(file["posterior"][name]), rel=0.02
            )


def test_a_file_of_format_3_keeps_its_sensors_conditions_and_failures():
    """Of ``simulate_pumps(8, 4, 12, seed=1)``, rounded to two decimals."""
    fit = pg.load_fit(HERE / "sensors_format_3.nc")
    records = fit.records
    assert records.sensors.count().to_dict() == dict.fromkeys(
        ["ambient", "flow", "temperature", "vibration", "voltage"], 126
    )
    assert set(records.conditions["speed"]) == {900, 1450, 2900}
    assert len(records.failures) == 8
    density = fit.specification.density(fit.posterior.table, records.covariates)
    now = density.log_posterior_at(fit.sample.base_draws)
    np.testing.assert_allclose(now, fit.sample.base_log_density, rtol=1e-5)
    assert sorted(pg.schedule(fit)["unit"]) == ["P09", "P10", "P11", "P12"]


def test_a_file_of_format_4_keeps_its_windows_and_periods():
    """Of the cases ``counts_per_month.csv`` and, as units C and D, ``two_windows.csv``."""
    fit = pg.load_fit(HERE / "windows_format_4.nc")
    log = fit.records
    assert (len(log.windows), log.events["earliest"].count(), log.extent.exposure) == (6, 10, 6000)
    (density,), (sample,) = fit.specification.densities(fit.histories, fit.covariates), fit.samples
    np.testing.assert_allclose(
        density.log_posterior_at(sample.base_draws), sample.base_log_density, rtol=1e-5
    )


def test_a_file_of_format_5_keeps_its_costs_and_its_retired_unit():
    """Of four simulated units, whose failures cost 100, 200 and so on."""
    fit = pg.load_fit(HERE / "costs_format_5.nc")
    costs = fit.records.costs["cost"]
    assert list(costs) == list(100.0 * np.arange(1, fit.histories.failures + 1))
    assert fit.records.retired == ("U1",)
    assert pg.schedule(fit, overhaul_cost=9e4).attrs["limit"]["repair_cost"] == costs.mean()
    later = fit.records.extended(pd.DataFrame({"unit": ["U2"], "age": [1100], "cost": [5]}))
    assert later.retired == ("U1",)
    assert later.costs["cost"].sum() == costs.sum() + 5


def test_a_file_of_format_6_keeps_a_retired_unit_of_readings_out_of_the_schedule():
    """Of four simulated units whose wear is read twelve times."""
    fit = pg.load_fit(HERE / "retired_format_6.nc")
    assert (fit.records.retired, len(fit.records.values)) == (("U1",), 48)
    assert sorted(pg.schedule(fit)["unit"]) == ["U2", "U3", "U4"]


def test_a_file_of_format_7_keeps_its_calendar():
    """Of 15 simulated units with a season of 4."""
    fit = pg.load_fit(HERE / "calendar_format_7.nc")
    assert fit.effects.loc["season", "q50"] == pytest.approx(5.95, rel=0.05)
    by_month = pg.outlook(fit).table["failures_mean"]
    assert by_month[[5, 11]].tolist() == pytest.approx([6.7, 45.4], rel=0.05)


def test_a_file_of_format_8_keeps_its_positions_and_terms():
    """Of the sample trucks' final drives, whose shape SciPy puts at 2.49."""
    fit = pg.load_fit(HERE / "renewal_format_8.nc")
    assert fit.life.loc["shape", "q50"] == pytest.approx(2.49, abs=0.05)
    assert (fit.records.terms["lead_time"], fit.records.terms["current_interval"]) == (60, np.inf)
    assert {"T01/left", "T16/right"} <= set(pg.schedule(fit)["unit"])


def test_a_file_of_format_9_keeps_its_change_size_category_and_spells():
    """Of 33 simulated units, some of which had their rate halved."""
    fit = pg.load_fit(HERE / "effects_format_9.nc")
    (density,), (sample,) = fit.specification.densities(fit.histories, fit.covariates), fit.samples
    np.testing.assert_allclose(density.log_posterior_at(sample.base_draws), sample.base_log_density)
    assert {"modified", "site", "site=S31", "duty=light", "length"} <= set(fit.effects.index)
    assert fit.effects.loc["modified", "q05"] < 0.5 < fit.effects.loc["modified", "q95"]


def test_a_file_of_format_10_keeps_its_downtimes_other_orders_and_peers():
    """Of the pumps of four simulated units. Each failure takes 10 hours, and one is still open."""
    log = (fit := pg.load_fit(HERE / "amounts_format_10.nc")).records
    assert log.downtimes.query("open == 0")["downtime"].tolist() == pytest.approx(
        [10] * (fit.histories.failures - 1)
    )
    assert (log.downtimes["open"].sum(), log.upkeep["cost"].sum()) == (1, 4 * 75)
    assert set(log.peers) == {"cost", "downtime"}
    assert pg.outlook(fit).total["availability_mean"] == pytest.approx(1 - 10 / 3000, abs=0.002)


def test_a_file_of_format_11_keeps_its_prices_its_usage_and_its_job():
    """Of four simulated units with prices of their own. The group "cab" could not be fitted."""
    saved = Saved.read(HERE / "prices_format_11.nc")
    assert (saved.source, list(saved.skipped)) == ("log.csv", ["cab"])
    assert saved.records.upkeep["cost"].tolist() == [75]
    assert (fit := saved.fits["pump"]).records.usage_factor == 1.5
    assert pg.worklist(fit, 11).table["cost"].tolist() == [7, 8, 5, 6]


def test_a_policy_file_of_format_1_opens_whole():
    """Of the sample load-sharing records, under the Arrhenius law."""
    fit = pg.policies.PolicyFit.load(path := HERE / "policy_format_1.nc")
    assert (fit.policy, fit.settings["load_law"]) == ("redundancy", "arrhenius")
    assert fit.diagnostics.ok
    assert fit.stats["diverging"].dtype == bool
    with h5netcdf.File(path) as file:
        for name in ("base_rate", "load_exponent"):
            assert np.array_equal(fit.idata.posterior[name], file["posterior"][name][:])
    policy = pg.policies.Redundancy(part_cost=1, failure_cost=10, inspection_cost=0.1, load=1)
    assert policy.optimize(fit).draws == 4000


def test_a_kept_policy_file_of_format_1_is_used_and_not_written_again(tmp_path):
    (kept := tmp_path / "kept.nc").write_bytes(then := (HERE / "policy_format_1.nc").read_bytes())
    records = ROOT / "data" / "policies" / "load_sharing.csv"
    pg.policies.fit_records("redundancy", records, load_law="arrhenius", seed=1, keep=kept)
    assert kept.read_bytes() == then


def test_a_policy_file_of_format_1_is_saved_again_but_has_no_records_to_update(tmp_path):
    fit = pg.load_fit(HERE / "policy_format_1.nc")
    fit.save(tmp_path / "again.nc")
    again = pg.load_fit(tmp_path / "again.nc")
    assert again.summary().equals(fit.summary())
    assert (again.diagnostics, again.fingerprint) == (fit.diagnostics, fit.fingerprint)
    with pytest.raises(pg.InputError, match="without its records"):
        again.update(ROOT / "data" / "policies" / "load_sharing.csv")


def test_a_file_of_format_12_keeps_the_pms_and_the_meters_of_readings():
    """Six units wear by 0.002 an hour from 20, and a PM took 1,000 hours off the first."""
    fit = pg.load_fit(HERE / "serviced_format_12.nc")
    assert fit.records.pms.to_numpy().tolist() == [["0", 2050]]
    assert len(fit.records.meters) == 235
    left = fit.residual_life().quantile(0.5)
    np.testing.assert_allclose(left, [2000, *[1000] * 5], rtol=0.05)


def test_a_policy_file_of_format_2_opens_whole():
    """Of the same records, law and seed."""
    fit, earlier = (pg.load_fit(HERE / f"policy_format_{number}.nc") for number in (2, 1))
    assert fit.summary().equals(earlier.summary())
    density, (sample,) = fit.request.model_of(fit.records), fit.samples
    np.testing.assert_allclose(density.log_posterior_at(sample.base_draws), sample.base_log_density)


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("posteriors/*/*.nc")), ids=lambda path: "-".join(path.parts[-2:])
)
def test_a_releases_posterior_gives_the_summary_and_the_decisions_that_it_gave(path):
    """As written by ``write_posteriors.py``."""
    fit, name = pg.load_fit(path), path.stem
    then = pd.read_csv(path.with_name(f"{name}_summary.csv"), index_col=0)
    pd.testing.assert_frame_equal(fit.summary(), then, check_index_type=False)
    if name in LIMITS:
        then = pd.read_csv(path.with_name(f"{name}_schedule.csv"), index_col="unit").sort_index()
        now = pg.schedule(fit, **LIMITS[name]).set_index("unit").sort_index()
        assert now["decision"].tolist() == then["decision"].tolist()
        if name == "sensors":  # whose depot age was the median age at the limit
            now = pg.schedule(fit, **LIMITS[name], reliability=0.5).set_index("unit").sort_index()
        assert now["overhaul_age"].tolist() == pytest.approx(
            then["overhaul_age"].tolist(), rel=0.03, nan_ok=True
        )


def test_a_released_blend_keeps_its_members_and_the_record_that_it_held_back():
    fit = pg.load_fit(HERE / "posteriors" / "8030f39" / "blend.nc")
    with h5netcdf.File(HERE / "posteriors" / "8030f39" / "blend.nc") as file:
        assert fit.idata.posterior["b"].to_numpy() == pytest.approx(file["posterior"]["b"][:])
    assert len(fit.blend) > 1
    assert fit.comparison["weight"].sum() == pytest.approx(1)
    (held_back,) = fit.records.held_back
    assert "10305" in held_back
