import numpy as np
import outside_boreholes as cases
import pytest

from geostudy.design.ground import HOUR
from geostudy.files.write.trt import findings


def test_with_its_heat_capacities_the_sandbox_is_met_from_its_first_minute(reference_data):
    times, errors = cases.sandbox_errors(reference_data)
    assert np.abs(errors["stored"]).max() < 0.9
    assert np.sqrt(np.mean(errors["stored"] ** 2)) < 0.35
    assert errors["default"][times <= HOUR].min() > 3


@pytest.mark.parametrize("case", [("1a", 6), ("1a", 1), ("4", 6), ("1a", None)], ids=str)
def test_lengths_with_the_boreholes_heat_capacity(reference_data, case):
    without, ours = cases.lengths_without_and_with(reference_data, *case)
    assert ours == pytest.approx(cases.LENGTHS[case][1], rel=0.015)
    assert ours < without


@pytest.mark.parametrize("described", [False, True])
def test_the_sandboxs_response_test_gives_its_known_conductivity(reference_data, described):
    found = cases.sandbox_test(reference_data, described).summary
    assert (found["conductivity"], found["resistance"]) == pytest.approx(cases.SANDBOX, rel=0.035)
    assert (found["from_hour"] < 0.1) == described


@pytest.mark.parametrize("name", cases.PUBLIC_TESTS)
def test_public_response_tests(reference_data, name):
    found = cases.public_test(reference_data, name).summary
    assert tuple(found["line_source"].values()) == pytest.approx(cases.PUBLIC_TESTS[name][1], rel=0.005)
    assert found["rms_residual"] < 0.015
    assert abs(found["drift"]) < 0.015
    assert not found["warnings"]
    assert "more cautious" in findings(found)[-1]


def test_the_sandbox_without_its_first_five_hours_is_warned_of(reference_data):
    found = cases.sandbox_test(reference_data, from_hour=5).summary
    assert found["conductivity_interval"][0] > cases.SANDBOX[0]
    assert "2.86 W/(m K) from hour 1.0, and 3.11 from hour 5.0. That change of +9%" in found["warnings"][-1]


def test_half_of_a_log_predicts_its_end_better_than_the_line_source(reference_data):
    ours, line = np.abs(cases.forecast_errors(cases.public_test(reference_data, "Linz", to_hour=44)))
    assert ours < min(0.04, line)


def test_the_fit_meets_the_line_source_late_in_a_test(reference_data):
    found = cases.public_test(reference_data, "Linz", from_hour=60).summary
    assert found["conductivity"] == pytest.approx(found["line_source"]["conductivity"], rel=0.02)
    assert not found["warnings"]


def test_the_gelsenkirchen_field_is_met_as_well_as_by_eed(reference_data):
    ours, eed = (np.abs(error).mean() for error in cases.gelsenkirchen(reference_data))
    assert eed == pytest.approx(0.55, abs=0.005)
    assert ours < eed
