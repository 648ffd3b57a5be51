import os
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.analysis.planning import Planning
from prognostics.analysis.policy_job import PolicyJob
from prognostics.analysis.results import Analysis, Results
from prognostics.depot.capacity import Depot
from prognostics.depot.track_record import TrackRecord
from prognostics.report.page import render
from tests.validation.quick_fit import fleet, quick_fit

KOREAN = "굴착기-1호"
MARKUP = '</script><img src=x onerror="document.title=1">$x^$'

ROWS = "#units tbody tr:not(.opened, .remark)"

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def names(page):
    return page.locator(f"{ROWS} td.name").all_text_contents()


def facts(page):
    """Of the row that is open."""
    return dict(
        zip(
            *(page.locator(f".opened {tag}").all_text_contents() for tag in ("dt", "dd")),
            strict=True,
        )
    )


def results_of(fit, policies=(), depot=None, **options):
    plan = replace(Planning.of(**options), policies=policies, depot=depot)
    analyses = {"": Analysis.checked(fit, plan)}
    return Results(analyses, fit.records, "fleet.csv", "prognostics run").completed(plan)


@pytest.fixture(scope="session")
def results():
    """A dated fleet with odd names, after three runs, with a policy and a depot of two bays."""
    table = fleet(units=40, usage=1, as_of="2026-06-30", late_entry=0.1)
    busiest = table["unit"].value_counts().index
    table["unit"] = table["unit"].replace({busiest[0]: KOREAN, busiest[1]: MARKUP})
    fit = quick_fit(pg.read_log(table, age_unit="hours"), "auto")
    policy = PolicyJob.of({"name": "overhaul", "repair_cost": 1, "overhaul_cost": 12})
    depot, prices = Depot(bays=2, visit_length=30), {"failure_cost": 4500, "visit_cost": 90_000}
    found = results_of(fit, min_mtbf=35, policies=(policy,), depot=depot, **prices)
    rows = found.analyses[""].schedule
    earlier = [
        rows.assign(run=run, age=rows["age"] - back, overhaul_age=rows["overhaul_age"] + back)
        for run, back in enumerate(np.array([200, 100, 0]), start=1)
    ]
    changes = (f"{MARKUP} is now overdue.",)
    past = found.outlook.table.head(3).assign(
        run=[1, 2, 3], failures=[0, 20, 30], visits_done=1, cost=1e5
    )
    past = past.assign(start=past["period_start"].astype(str), end=past["period_end"].astype(str))
    analysis = replace(
        found.analyses[""],
        history=pd.concat(earlier),
        changes=changes,
        track_record=TrackRecord(past, past),
    )
    return replace(found, analyses={"": analysis}, source=MARKUP, command=f"run {MARKUP}")


@pytest.fixture(scope="session")
def html(results):
    return render(results)


@pytest.fixture(scope="session")
def pipes():
    """Simulated mains that seldom break, differ widely and enter late. One was seen young."""
    truth = {"beta": 0.4, "theta": 2, "cv": 1.6}
    table = pd.concat(
        [
            fleet(**truth, units=699, age=(50, 100), late_entry=0.6),
            pd.DataFrame({"unit": "U0", "age": [0.01, 30], "event": ["start", "end"]}),
        ]
    )
    table["unit"] = "M" + table["unit"].str[1:].astype(int).astype(str)
    fit = quick_fit(pg.read_log(table, age_unit="years"))
    return results_of(fit, repair_cost=1, overhaul_cost=10)


@pytest.fixture(scope="session")
def pipes_html(pipes):
    return render(pipes)


@pytest.fixture(scope="session")
def parts():
    """Two parts with their own prices, as of a Sunday. The hydraulics have the wrong model."""
    dated = {"units": 12, "usage": 1, "as_of": "2026-06-28", "cv": 0.8, "theta": 200}
    table = pd.concat(
        [fleet(**dated).assign(part="Engine"), fleet(**dated, beta=3).assign(part="Hydraulics")]
    )
    table = table.assign(downtime=np.resize([2, 3, 7], len(table))).drop_duplicates(["unit", "age"])
    terms = {"Engine": {"repair_cost": 840}, "Hydraulics": {"repair_cost": 975}}
    log = pg.read_log(table, group="part", group_table=terms, age_unit="hours")
    depot = Depot(bays=20, visit_length=2, working_days="mon-fri")
    plan = replace(Planning.of(overhaul_cost=5000, budget=15_000), depot=depot)
    analyses = {
        group: Analysis.checked(quick_fit(each, "plp" if group == "Engine" else "hpp"), plan)
        for group, each in log.split().items()
    }
    return Results(analyses, log, "parts.csv", "prognostics run").completed(plan)


@pytest.fixture(scope="session")
def parts_html(parts):
    return render(parts)


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium")) is None:
        reason = "no chromium on the PATH; install Debian's chromium package"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser, tmp_path):
    """Open a report, and fail the test if it logs anything or asks for anything but itself."""
    path, trouble, pages = tmp_path / "report.html", [], []

    def open_(text, width=1280, **options):
        path.write_text(text, encoding="utf-8")
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("request", lambda asked: asked.url == path.as_uri() or trouble.append(asked.url))
        page.goto(path.as_uri())
        pages.append(page)
        return page

    yield open_
    for page in pages:
        page.close()
    assert trouble == []
