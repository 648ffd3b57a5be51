"""Parts with terms of their own: from flags, through a pipeline, and from Python."""

import json
import shutil

import pandas as pd
import pytest

import prognostics as pg
from prognostics.analysis.planning import Planning
from tests.conftest import ROOT

PARTS = ROOT / "data" / "parts"
SETTINGS = """
[input]
group = "part"
group_table = "terms.csv"

[model]
family = "plp"
pooling = "complete"

[depot]
bays = 40
visit_length = 2
"""


@pytest.fixture(scope="module")
def trucks():
    return pd.read_csv(PARTS / "trucks.csv")


@pytest.mark.study
def test_a_pipeline_follows_its_parts_and_their_table(site, trucks):
    terms = pd.read_csv(PARTS / "terms.csv").assign(visit_length=[1, None])
    terms.to_csv(site.folder / "terms.csv", index=False)
    site.configure(SETTINGS).drop("first.csv", trucks)
    site.run("update")
    groups, rows = site.summary()["groups"], site.schedule()
    drive, engine = groups["final drive"], groups["engine"]
    assert (drive["repair_effect"], engine["repair_effect"]) == ("renewal", "minimal")
    assert (drive["limit"]["repair_cost"], engine["limit"]["repair_cost"]) == (90_000, 12_000)
    assert drive["life"]["shape"]["q50"] == pytest.approx(2.49, abs=0.05)  # SciPy's estimate
    assert rows["group"].value_counts().to_dict() == {"final drive": 32, "engine": 16}
    stay = pd.to_datetime(rows["slot_end_date"]) - pd.to_datetime(rows["slot_date"])
    assert stay.dt.days.groupby(rows["group"]).max().to_dict() == {"engine": 2, "final drive": 1}
    savings = [
        each["value"]["saving_vs_current"]["q50"] for each in (engine, site.summary(), drive)
    ]
    assert savings == sorted(savings)
    spares = pd.read_csv(site.out / "spares.csv", index_col="group")
    assert list(spares)[:4] == ["demand_mean", "demand_q95", "stock", "fill_rate"]
    assert spares["counts"].to_dict() == {"engine": "repair orders", "final drive": "parts"}

    # A failure ends the commitment of its own position, and the other's part only ages.
    name = rows.index[(rows["commitment"] == "new") & (rows["group"] == "final drive")][0]
    unit, position = name.split("/")
    meter, other = rows["age"][name] + 16, f"{unit}/{({'left', 'right'} - {position}).pop()}"
    news = [(unit, "2026-07-01", meter, "failure", "final drive", position)]
    site.drop("second.csv", pd.DataFrame(news, columns=trucks.columns))
    site.run("update")
    later = site.schedule()
    assert site.summary()["groups"]["final drive"]["method"] == "reweighted"
    assert later["age_since_renewal"][name] == 0
    assert site.query("SELECT unit FROM commitments WHERE ended_by = 'failure'") == [(name,)]
    assert later["overhaul_age"][name] == later["limit_age"][name] > meter + 3000
    assert later["age_since_renewal"][other] == rows["age_since_renewal"][other] + 16

    terms.assign(lead_time=[240, 30]).to_csv(site.folder / "terms.csv", index=False)
    site.run("update")
    longer = pd.read_csv(site.out / "spares.csv", index_col="group")
    assert longer["stock"]["final drive"] > spares["stock"]["final drive"]
    (site.out / "spares.csv").unlink()
    site.run("update", "--report")
    pd.testing.assert_frame_equal(pd.read_csv(site.out / "spares.csv", index_col="group"), longer)
    page = (site.out / "report.html").read_text()
    assert all(
        words in page for words in ("Probability plot", "Value of the stock", "repair orders")
    )


def test_python_takes_a_groups_terms_where_no_argument_overrules_them(trucks):
    parts = pg.read_log(trucks, group="part", group_table=PARTS / "terms.csv").split()
    fit = pg.fit(parts["final drive"], "plp", pooling="complete")
    plan = pg.schedule(fit)
    assert (fit.repair_effect, plan.attrs["limit"]["overhaul_cost"]) == ("renewal", 30_000)
    assert pg.outlook(fit, plan).spares["lead_time"].item() == 60
    assert pg.outlook(fit, plan, lead_time=10).spares["lead_time"].item() == 10
    assert pg.schedule(fit, min_mtbf=9000).attrs["limit"] == {"min_mtbf": 9000}


@pytest.mark.parametrize(
    ("terms", "flags", "limit", "prices"),
    [
        ({"overhaul_cost": 9}, {"min_mtbf": 5}, {"overhaul_cost": 9}, (None, None)),
        (
            {"repair_cost": 3},
            {"repair_cost": 1, "overhaul_cost": 8},
            {"repair_cost": 3, "overhaul_cost": 8},
            (None, None),
        ),
        ({"min_mtbf": 5}, {"repair_cost": 1, "overhaul_cost": 8}, {"min_mtbf": 5}, (1, 8)),
        ({"min_mtbf": 5, "repair_cost": 3, "overhaul_cost": 9}, {}, {"min_mtbf": 5}, (3, 9)),
        (
            {"overhaul_cost": 9},
            {"failure_cost": 2},
            {"repair_cost": 2, "overhaul_cost": 9},
            (None, None),
        ),
    ],
)
def test_the_options_fill_a_rows_empty_cells(terms, flags, limit, prices):
    own = Planning.of(**flags).under(terms)
    assert own.limit.to_dict() == limit
    assert (own.budgeting.failure_cost, own.budgeting.visit_cost) == prices
    assert own.under(terms) == own


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (
            "part,repair_effect\nengine,renewl",
            [],
            "In the group table, for 'engine': Unknown repair",
        ),
        ("part,price\ngearbox,5", [], "has a row that the records lack"),
        ("part,price\nengine,5", ["--fill-rate=0.9"], "need --lead-time"),
        ("part,price\nengine,5", ["--lead-time=9", "--fill-rate=1"], "between 0 and 1"),
        ("part,price\nengine,5", ["--bays=1", "--visit-length=2"], "need a depot limit"),
    ],
)
def test_bad_terms_stop_a_run_before_it_fits(cli, tmp_path, table, flags, message):
    (path := tmp_path / "terms.csv").write_text(table)
    grouped = ["--group=part", "--group-table", path, "--out", tmp_path / "out"]
    finished = cli("run", PARTS / "trucks.csv", *grouped, *flags)
    assert finished.status == 2
    assert message in finished.err


def test_the_results_never_replace_the_group_table(cli, tmp_path):
    path = shutil.copy(PARTS / "terms.csv", tmp_path / "spares.csv")
    finished = cli(
        "run", PARTS / "trucks.csv", "--group=part", "--group-table", path, "--out", tmp_path
    )
    assert "would replace" in finished.err


def test_life_writes_the_usual_files_for_the_items_that_still_run(cli, tmp_path):
    flags = ["--distribution=weibull", "--lead-time=500", "--out", tmp_path]
    finished = cli("life", PARTS / "bearings.csv", *flags)
    assert finished.status == 0
    life = json.loads((tmp_path / "summary.json").read_text())["life"]
    assert list(life)[:6] == ["distribution", "shape", "scale", "b10", "median", "mean"]
    assert life["shape"]["q05"] < 2.6 < life["shape"]["q95"]
    assert f"B10     {life['b10']['q50']:,.0f}" in finished.out
    running = pd.read_csv(PARTS / "bearings.csv").query("event == 'running'")["count"].sum()
    assert len(pd.read_csv(tmp_path / "schedule.csv")) == running
    assert "Probability plot" in (tmp_path / "report.html").read_text()

    saved = ["--posterior", tmp_path / "posterior.nc", "--json"]
    stock = json.loads(cli("optimize", "spares", "--lead-time=500", *saved).out)["stock"]
    assert stock == pd.read_csv(tmp_path / "spares.csv")["stock"].item()
    costs = ["--failure-cost=5", "--planned-cost=1"]
    age = json.loads(cli("optimize", "age-replacement", *costs, *saved).out)["own_optima"]
    true = pg.policies.AgeReplacement(failure_cost=5, planned_cost=1).optimize(
        shape=2.6, scale=9000
    )
    assert age["interval"]["q05"] < true.interval < age["interval"]["q95"]
