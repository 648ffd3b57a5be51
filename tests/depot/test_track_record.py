from dataclasses import replace

import pandas as pd

import prognostics as pg
from prognostics.depot.track_record import PastOutlook, TrackRecord

FIGURES = {
    f"{name}_{each}": [2.0] for name in ("failures", "cost") for each in ("mean", "q05", "q95")
}


def test_only_what_came_after_the_forecast_to_the_units_that_it_knew_counts():
    rows = [
        ("A", 100, "2026-06-30", "failure"),  # known then
        ("A", 105, "2026-07-01", "failure"),  # below the meter that the forecast assumed
        ("A", 200, "2026-07-31", "failure"),
        ("A", 210, "2026-08-01", "failure"),  # in the next period
        ("B", 300, "2026-06-30", "overhaul"),  # known then
        ("C", 400, "2026-06-30", "overhaul"),  # due then, and done at once
        ("new", 10, "2026-07-10", "failure"),
    ]
    log = pg.read_log(pd.DataFrame(rows, columns=["unit", "age", "date", "event"]), usage=3)
    periods = pd.DataFrame(
        {"period_start": "2026-06-30", "period_end": "2026-07-31", "visits": 1, **FIGURES}
    )
    units = pd.DataFrame({"age": [110, 300, 400], "due": [0, 0, 1]}, list("ABC"))
    prices = {"failure": {"mean": 5, "source": "given"}, "visit": {"mean": 70, "source": "given"}}
    record = TrackRecord.of([PastOutlook(1, periods, prices, units)], log)
    assert list(record.first.loc[0, ["failures", "visits_done", "cost"]]) == [2, 1, 80]
    assert "1 held" in record.sentence()
    overdue = TrackRecord.of([PastOutlook(1, periods.assign(visits=5), prices, units)], log)
    assert "run 1 had 5 visits by now and the records show 1," in overdue.sentence()


def test_under_renewal_the_part_that_follows_a_failure_is_no_visit():
    rows = [(50, "failure"), (52, "replaced"), (80, "replaced"), (100, "end")]
    log = pg.read_log(pd.DataFrame(rows, columns=["age", "event"]).assign(unit="A"), usage=3)
    periods = pd.DataFrame({"period_start": 0.0, "period_end": 90.0, "visits": 1, **FIGURES})
    past = PastOutlook(1, periods, None, pd.DataFrame({"age": [10], "due": [0]}, ["A"]))
    records = (TrackRecord.of([past], replace(log, renews=each)) for each in (False, True))
    done = [each.first["visits_done"][0] for each in records]
    assert done == [2, 1]
