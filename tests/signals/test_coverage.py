"""A short form of benchmarks/signals_validation.py, which leaves units out one at a time."""

import pytest

from benchmarks.signals_validation import FIELD, coverage, error_ratio, held_back, left_out


@pytest.mark.parametrize("name", FIELD)
@pytest.mark.study
def test_real_units_left_out_are_forecast_better_than_by_the_fleet_mean(name, field_data):
    rows = left_out(name, field_data, folds=2)
    assert len(rows) > 150
    assert error_ratio(rows) <= 0.8
    assert 0.8 <= coverage(rows) < 0.99


@pytest.mark.study
def test_intervals_cover_on_dense_noise_free_cracks_whose_rate_wanders():
    rows = held_back("Cracks, no noise", fitted=12, new=24)
    assert rows["ok"].all()
    assert error_ratio(rows) <= 0.8
    assert 0.8 <= coverage(rows) < 0.99
