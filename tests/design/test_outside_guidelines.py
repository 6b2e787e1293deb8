import outside_guidelines as cases
import pytest


def test_five_boreholes_at_many_hours_fall_short_of_vdi_by_pygfunction_too():
    cell = cases.Cell(-5, 2400, 5, 2, 28.3)
    ours = cases.vdi_ratio(cell)
    assert ours == pytest.approx(cases.judged_vdi_ratio(cell), rel=0.015)
    assert 0.95 < ours < 1


def test_the_ashrae_case_is_met_by_the_hollow_borehole_that_it_assumes():
    assert cases.ashrae_length(hollow=True) == pytest.approx(cases.ASHRAE_LENGTH, rel=0.01)
