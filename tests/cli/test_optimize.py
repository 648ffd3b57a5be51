import json
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from prognostics import load_fit
from prognostics.policies import fit_records

PM = "imperfect-pm --shape 3 --scale 1 --repair-cost 1 --pm-cost 2 --replacement-cost 10"
INSPECTION = "inspection --inspection-cost 1 --failure-cost 50"
REDUNDANCY = "redundancy --part-cost 1 --failure-cost 1 --inspection-cost 0.1"
LEVEL = "replacement-level --replacement-cost 1 --failure-penalty 10"
OVERHAUL = "overhaul --repair-cost 15 --overhaul-cost 1"


@pytest.fixture
def optimize(cli):
    return lambda words, *more: cli("optimize", *words.split(), *more)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (f"{OVERHAUL} --shape 2 --scale 1000", {"interval": 258.199, "cost_rate": 0.00774597}),
        (f"{OVERHAUL} --shape 1 --scale 1000", {"interval": None, "cost_rate": 0.015}),
        (f"{PM} --ineffective-prob 0.3 --periods 1", {"interval": 1.709976, "periods": 1}),
        (f"{PM} --ineffective-prob 0 --periods never", {"interval": 1, "periods": None}),
        (
            f"{INSPECTION} --loss-rate 30 --defect-rate 2 --delay-shape 1 --delay-scale 0.1",
            {"interval": 0.0535, "cost_rate": 41.6396},
        ),
        (
            f"{REDUNDANCY} --base-rate 0.1 --load-exponent 0.5",
            {"parts": 2, "interval": 9.4082, "cost_rate": 0.171508},
        ),
        (f"{REDUNDANCY} --candidate 0.1,0.5,3 --candidate 5,0", {"kind_1": 2, "interval": 9.4082}),
        (
            f"{LEVEL} --wear-shape 2 --wear-rate 1.5 --failure-shape 3.6 --failure-scale 1",
            {"level": 0.56475, "cost_rate": 10.8227},
        ),
        (
            "depot-lcc --life-years 20 --annual-hours 1000 --mtbf 100 --target-mtbf 200 "
            "--repair-materials 1500 --depot-materials 20000",
            {"cycle_years": 10, "life_cycle_cost": 220_000},
        ),
    ],
)
def test_plain_numbers_give_the_documented_keys_and_a_plot(optimize, tmp_path, words, expected):
    done = optimize(words, "--json", "--plot", tmp_path / "curve.svg")
    found = json.loads(done.out)
    for key, value in expected.items():
        assert found[key] == (value and pytest.approx(value, rel=1e-5)), key
    assert found["advice"] in (tmp_path / "curve.svg").read_text()
    assert optimize(words).out.startswith(found["advice"])


def test_plain_numbers_load_no_heavy_library():
    script = f"""
import sys
from prognostics.cli.app import app
app(["optimize", *{OVERHAUL!r}.split(), "--shape=2", "--scale=9"], standalone_mode=False)
print([name for name in ("pandas", "pymc", "scipy", "matplotlib") if name in sys.modules])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "[]"


def test_the_transformers_get_an_interval_around_the_plug_in_answer(optimize, field_data, tmp_path):
    log, saved = field_data / "power_transformers.csv", tmp_path / "fit.nc"
    rows = pd.read_csv(log)
    ends, failures = rows.groupby("unit")["age"].max() / 1e4, rows.query("event == 'failure'")

    def profile(beta):
        shares = beta * (failures["age"] / 1e4) ** beta / (ends**beta).sum()
        return -shares.transform("log").sum()

    beta = minimize_scalar(profile, bounds=(1, 5)).x
    theta = 1e4 * ((ends**beta).sum() / len(failures)) ** (1 / beta)
    plug_in = json.loads(optimize(f"{OVERHAUL} --shape {beta} --scale {theta} --json").out)
    assert plug_in["interval"] == pytest.approx(6366, abs=1)

    fitting = f"{OVERHAUL} --model plp --pooling complete --json"
    found = json.loads(optimize(fitting, "--records", log, "--save", saved).out)
    own = found["own_optima"]["interval"]
    assert found["interval"] == pytest.approx(6366, rel=0.07)
    assert 5000 < own["q05"] < 6366 < own["q95"] < 10_000
    assert found["probability_never"] < 0.02
    assert json.loads(optimize(f"{OVERHAUL} --json", "--posterior", saved).out) == found


def test_a_decision_under_a_blend_names_its_members(optimize, field_data, tmp_path):
    log, saved = field_data / "power_transformers.csv", tmp_path / "fit.nc"
    done = optimize(OVERHAUL, "--records", log, "--save", saved, "--json")
    note = json.loads(done.out)["notes"][0]
    weights = load_fit(saved).blend["weight"]
    assert len(weights) > 1
    assert note.startswith("The model is a blend of ")
    assert all(f" {weight:.0%}" in note for weight in weights)


@pytest.mark.parametrize(
    ("words", "decision"), [(INSPECTION, "interval"), (REDUNDANCY, "interval"), (LEVEL, "level")]
)
def test_records_go_to_a_decision(optimize, samples, simulator, tmp_path, words, decision):
    policy, saved = words.split()[0], tmp_path / "fit.nc"
    records = samples / simulator.SAMPLES[policy][0]
    done = optimize(words, "--records", records, "--save", saved, "--json")
    found = json.loads(done.out)
    assert (done.status, found["draws"], found["diagnostics"]["ok"]) == (0, 4000, True)
    true = [f"--{name.replace('_', '-')}={v}" for name, v in simulator.TRUTH[policy].items()]
    best = json.loads(optimize(words, *true, "--json").out)[decision]
    assert found[decision] == pytest.approx(best, rel=0.35)
    again = optimize(words, "--posterior", saved, "--json", "--plot", tmp_path / "curve.svg")
    assert json.loads(again.out) == found
    assert "90% band" in (tmp_path / "curve.svg").read_text()
    assert optimize(OVERHAUL, "--posterior", saved).status == 2


def test_a_fit_that_failed_its_diagnostics_exits_3(optimize, samples, tmp_path):
    fit = fit_records("redundancy", samples / "load_sharing.csv")
    replace(fit, diagnostics=replace(fit.diagnostics, divergences=9)).save(tmp_path / "fit.nc")
    done = optimize(REDUNDANCY, "--posterior", tmp_path / "fit.nc")
    assert done.status == 3
    assert "Do not act on this decision" in done.err
    assert "not fitted for this policy" in optimize(LEVEL, "--posterior", tmp_path / "fit.nc").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (OVERHAUL, "Give --shape and --scale, or --posterior, or --records to fit"),
        (f"{OVERHAUL} --shape -2 --scale 1", "--shape must be a finite number above 0, not -2"),
        (f"{PM} --ineffective-prob 1.5", "--ineffective-prob must be between 0 and 1"),
        (f"{PM} --ineffective-prob 0.5 --periods soon", "--periods must be a number or never"),
        (f"{INSPECTION} --loss-rate -1", "--loss-rate must be"),
        (f"{INSPECTION} --records missing.csv", "Cannot read missing.csv"),
        (f"{INSPECTION} --posterior missing.nc", "no posterior file"),
        (f"{INSPECTION} --records a.csv --column time", "--column takes ROLE=NAME"),
        *(
            (f"{words} --records a.csv --column time=a --column time=b", "as both 'a' and 'b'")
            for words in (OVERHAUL, INSPECTION, REDUNDANCY, LEVEL)
        ),
        (f"{REDUNDANCY} --candidate 0.1", "--candidate takes RATE,EXPONENT"),
        (f"{OVERHAUL} --shape 2 --scale 1 --plot curve.bmp", "end the name in .png"),
        (f"{OVERHAUL} --shape 2 --scale 1 --save fit.nc", "no posterior to save"),
    ],
)
def test_a_mistake_exits_2_and_names_its_flag(optimize, words, message):
    done = optimize(words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
