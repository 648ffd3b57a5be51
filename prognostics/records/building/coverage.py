"""A test for left truncation. If it goes unnoticed, the early silence looks like wear."""

import numpy as np

from prognostics._util.arrays import Floats, Mask
from prognostics.errors.notices import say
from prognostics.records.building.timeline import Timeline
from prognostics.records.clock import from_days
from prognostics.records.doubts import Answer
from prognostics.records.problems import quoted

_SHAPES = np.array([0.5, 0.75, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0])
"""Of a power law. Repairable machines are hardly known to wear faster than the last."""
_STEEP = 6.0
_ASK, _ASK_IF_STEEP, _WARN = 6.5, 2.5, 3.5
"""Log-likelihood ratios of left truncation against observation from new."""
_NEARLY_ALL, _YEARS = 0.85, 3 * 365
_LEAST_DAYS, _LEAST_FAILURES, _MOST_FAILURES = 180, 3, 20_000


def check_coverage(timeline: Timeline, failures: Mask) -> None:
    from_new = timeline.present & np.isnan(timeline.start) & np.isnan(timeline.since)
    from_new &= ~timeline.origin_assumed & (timeline.end > 0)
    if "from-new" in timeline.options.assume or not from_new.any():
        return
    rows = np.flatnonzero(failures & from_new[timeline.unit] & (timeline.age > 0))
    if len(rows) < _LEAST_FAILURES:
        return
    rows = rows[:: len(rows) // _MOST_FAILURES + 1]
    unit = timeline.unit[rows]
    share = timeline.age[rows] / timeline.end[unit]
    inner = -np.log(share[share < 1])
    shape = len(inner) / inner.sum() if len(inner) else np.inf  # the power law's MLE
    is_steep = shape > _STEEP
    if np.isnan(timeline.day[rows]).mean() > 0.5:
        if shape > 1.5 * _STEEP and len(inner) >= 2 * _LEAST_FAILURES:
            timeline.warn(
                "Every unit is taken as observed from new, and nearly all failures lie "
                "late in life. If the records begin later, give each unit a 'start' row.",
                "late_start",
            )
        return
    days = timeline.day[timeline.in_span & ~timeline.are("unit", "end", "reading")]
    began, usage = np.nanmin(days), timeline.clock.usage
    if np.isnan(usage).all():
        return
    typical = float(np.nanmedian(usage))
    then = timeline.clock.age_on(np.arange(len(usage)), np.full(len(usage), began))
    then = np.where(np.isnan(then), timeline.end - typical * (timeline.end_day - began), then)
    daily = np.nan_to_num(usage, nan=typical)
    old = from_new & (then > _LEAST_DAYS * daily)
    if not old.any():
        return
    first_failure = timeline.least(timeline.age, failures)
    unseen = np.where(old, np.fmin(then, first_failure), 0.0) / np.fmax(timeline.end, 1e-300)
    evidence = _log_likelihood_ratio(share, unseen[unit])
    since = from_days(np.array([began]))[0].astype("datetime64[M]").astype("datetime64[D]").item()
    column = timeline.roles.get("age") or timeline.roles.get("in_service")
    by = f"column {quoted(column)}" if column else "the meters and in-service dates"
    finding = (
        f"by {by}, {timeline.some(old)} ran long before the first record. That would be "
        "taken as life without a failure, which looks like wear"
    )
    # Too few failures to weigh can still all lie in the last sliver of several long lives.
    silent = old & (unseen > _NEARLY_ALL) & (then > _YEARS * daily)
    is_sliver = silent.sum() > 1 and silent[unit].all() and len(inner) > 1
    if is_sliver or evidence > (_ASK_IF_STEEP if is_steep else _ASK):
        late: dict[str, object] = {"since": since}
        if np.isnan(usage[timeline.present]).any():
            late["usage"] = float(f"{typical:.3g}")
        firsts = failures & old[timeline.unit] & (timeline.age == first_failure[timeline.unit])
        timeline.doubt(
            column or "date",
            np.flatnonzero(firsts),
            finding,
            Answer("If the export covers only the time from about then; give the true day", late),
            Answer("If it holds every failure since they were new", {"assume": ["from-new"]}),
        )
    elif evidence > _WARN:
        timeline.warn(
            say("Going {}. If the export begins later, give {since:DATE}.", finding), "late_start"
        )


def _log_likelihood_ratio(share: Floats, unseen: Floats) -> float:
    """Of left truncation, under a power law with its shape profiled out.

    ``share`` and ``unseen`` are each failure's age and its unit's entry age, over its last age.
    A failure that ends its record says nothing, and the first only marks where the export begins.
    """
    kept = (unseen < 1) & (share < 1)
    if kept.sum() < _LEAST_FAILURES:
        return 0.0
    logs, shapes = np.log(share[kept]), _SHAPES[:, None]
    from_new = (np.log(shapes) + (shapes - 1) * logs).sum(axis=1)
    gains = -np.log1p(-(unseen[kept] ** shapes))
    return float((from_new + gains.sum(axis=1) - gains.max(axis=1)).max() - from_new.max())
