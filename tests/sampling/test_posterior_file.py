import io
import subprocess
import sys

import h5netcdf
import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.sampling import posterior_file
from prognostics.sampling.posterior_file import to_netcdf
from prognostics.sampling.snapshot import Snapshot, to_single
from tests.fleets import TRUTHS

DATED = pg.simulate(units=9, age=1000, cv=0.5, usage=2, as_of="2025-01-31", **TRUTHS["plp"])


@pytest.fixture(scope="module")
def fit():
    return pg.fit(DATED.replace({"unit": {"U1": "전차 007", "U2": "NA"}}), seed=1)


@pytest.fixture
def saved(fit, tmp_path):
    fit.save(path := tmp_path / "posterior.nc")
    return path


def test_a_loaded_fit_gives_the_same_schedule_and_can_be_updated(fit, saved):
    loaded = pg.load_fit(saved)
    pd.testing.assert_frame_equal(pg.schedule(loaded, min_mtbf=40), pg.schedule(fit, min_mtbf=40))
    pd.testing.assert_frame_equal(loaded.comparison, fit.comparison)
    more = pd.DataFrame({"unit": ["NA"], "age": [1010.0], "event": ["failure"]})
    assert loaded.update(more).histories.failures == fit.histories.failures + 1


def test_it_keeps_the_name_of_the_sampler_and_the_same_fit_gives_the_same_bytes(fit, saved):
    loaded = pg.load_fit(saved)
    assert loaded.diagnostics.sampler == fit.diagnostics.sampler
    assert loaded.facts()["diagnostics"]["sampler"] == "metropolis"
    assert "sampler" not in loaded.idata.sample_stats
    assert to_netcdf({"": fit}) == saved.read_bytes()


def test_saving_does_not_import_the_cluster(saved):
    script = (
        "import sys, prognostics as pg; pg.load_fit(sys.argv[1]).save(sys.argv[1]); "
        "sys.exit('distributed' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, saved], check=False).returncode == 0


def test_arviz_opens_it(fit, saved):
    import arviz as az

    opened = az.from_netcdf(saved)
    assert float(opened.posterior["beta"].mean()) == pytest.approx(fit.summary()["mean"]["beta"])
    assert "전차 007" in opened.posterior["z"].coords["unit"]
    assert not opened.sample_stats["diverging"].any()
    assert "beta" in az.summary(opened, var_names=["beta"]).index


def test_groups_share_one_file(fit, tmp_path):
    import arviz as az

    path = tmp_path / "posterior.nc"
    path.write_bytes(to_netcdf({"a/b": fit, "엔진": pg.fit(DATED, "hpp")}))
    assert pg.load_fit(path, "엔진").model == "hpp"
    beta = az.from_netcdf(path).posterior["beta"]
    assert beta.isnull().all(["chain", "draw"]).to_numpy().tolist() == [False, True]
    with pytest.raises(pg.InputError, match="Name the group"):
        pg.load_fit(path)


def test_many_groups_are_thinned_for_arviz_and_still_load_whole(fit, tmp_path):
    import arviz as az

    path = tmp_path / "posterior.nc"
    path.write_bytes(to_netcdf({f"part {at}": fit for at in range(12)}))
    shown = az.from_netcdf(path).posterior
    assert dict(shown["z"].sizes) == {"chain": 4, "draw": 250, "group": 12, "unit": 9}
    every = fit.idata.posterior["beta"].to_numpy()
    np.testing.assert_allclose(shown["beta"][..., 11], every[:, ::4], rtol=1e-6)
    assert np.array_equal(pg.load_fit(path, "part 11").idata.posterior["beta"], every)


def test_units_own_effects_are_left_out_where_groups_times_units_are_too_many(fit, monkeypatch):
    monkeypatch.setattr(posterior_file, "_MOST_CELLS", 2 * 9)
    with h5netcdf.File(io.BytesIO(to_netcdf(dict.fromkeys("ab", fit)))) as two:
        assert "z" in two["posterior"]
    with h5netcdf.File(io.BytesIO(to_netcdf(dict.fromkeys("abc", fit)))) as three:
        assert "z" not in three["posterior"]
        assert "beta" in three["posterior"]


def test_a_snapshot_halves_only_what_loses_nothing():
    exact = np.random.default_rng(1).normal(size=1000)
    arrays = {"exact": exact, "single": to_single(exact), "far": np.array([1e300, -np.inf])}
    stored = Snapshot({}, arrays).to_bytes()
    assert 12_000 < len(stored) < 14_000
    for name, found in Snapshot.from_bytes(stored).arrays.items():
        np.testing.assert_array_equal(found, arrays[name], strict=True)


def test_a_newer_format_is_refused(saved):
    with h5netcdf.File(saved, "a") as file:
        file["prognostics"].attrs["format_version"] = 99
    with pytest.raises(pg.InputError, match=r"format 99.*Upgrade"):
        pg.load_fit(saved)


def test_a_damaged_file_is_named(saved):
    saved.write_bytes(saved.read_bytes()[:5000])
    with pytest.raises(pg.InputError, match=r"posterior\.nc is not a posterior file"):
        pg.load_fit(saved)
