import tomllib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scenario_helpers import refusal
from scipy.special import exp1

import geostudy
from geostudy import examples
from geostudy.design._solver.correlated import covariance
from geostudy.design._solver.one_borehole import OneBorehole
from geostudy.design.case import Borehole, Case, Operation
from geostudy.design.ground import HOUR, Ground, Soil
from geostudy.design.simulation import Simulation
from geostudy.design.trt import Log, ResponseTest
from geostudy.files.inputs import build_case
from geostudy.files.scenario import parse_scenario
from geostudy.study.boreholes import MadeUp, coverage, example_log, example_test, random_tests, single_u

PIPE = {"grout_conductivity": 1.5, "grout_heat_capacity": 3.5e6}
TEST = MadeUp(Soil(2.4, 2.3e6), single_u(0.065))


def run(log, **changes):
    rows = np.column_stack([log.times, log.temperature, log.power])
    text = "t (s),Tf (°C),P (W)\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    table = {
        "model": "trt",
        "ground": {"heat_capacity": 2.3e6, "temperature": 11.3},
        "boreholes": {"length": 140.0, "radius": 0.065},
        "test": {"log": "log.csv"},
    }
    scenario = parse_scenario(table, "site", {"log.csv": text.encode()})
    return geostudy.trt(
        scenario.changed({key.replace("__", "."): value for key, value in changes.items()})
    ).summary


@cache
def plain():
    return run(TEST.log(0))


@pytest.mark.parametrize(("conductivity", "resistance"), [(0.8, 0.2), (4.0, 0.06)])
@pytest.mark.parametrize("interior", [None, single_u(0.065)])
def test_one_solve_gives_the_design_model_for_any_ground(conductivity, resistance, interior):
    times = 300.0 * np.arange(1, 865)
    power = 2500.0 * (1 + 0.3 * np.sin(times / 9e3)) * (np.abs(times - 1e5) > 4e3)
    soil, borehole = Soil(conductivity, 2e6), Borehole(50.0, 1.0, 0.065, resistance, interior=interior)
    case = Case(Ground((soil,)), borehole, Operation(1, -power), np.zeros((1, 2)))
    rise = OneBorehole(borehole, 2.4e6, times, power).rise(soil, resistance, 0.0)
    assert rise == pytest.approx(Simulation(case, step=300.0).mean_fluid, abs=0.01)


def test_a_line_source_with_a_power_cut_gives_its_conductivity_back():
    times = 60.0 * np.arange(1, 4321)
    ages = np.maximum(times[:, None] - np.array([0, 20, 26]) * HOUR, 1e-9)
    rise = exp1(0.065**2 * 2.3e6 / (4 * 2.4 * ages)) / (4 * np.pi * 2.4) + 0.09 * (ages > 1)
    power = 7000.0 * (ages > 1) @ [1, -1, 1]
    found = run(Log(times, 11.3 + 50 * rise @ [1, -1, 1], power))
    assert (found["conductivity"], found["resistance"]) == pytest.approx((2.4, 0.09), rel=0.02)
    assert found["line_source"]["conductivity"] != pytest.approx(2.4, rel=0.1)
    assert not found["warnings"]


def test_a_borehole_that_stores_nothing_gives_its_conductivity_back():
    times, power = 300.0 * np.arange(1, 721), np.full(720, 7000.0)
    hollow = replace(TEST.borehole, resistance=0.1, hollow=True)
    case = Case(Ground.uniform(2.4, 2.3e6, 11.3), hollow, Operation(1, -power), np.zeros((1, 2)))
    fit = ResponseTest(Log(times, Simulation(case, step=300.0).mean_fluid, power), TEST.borehole, 2.3e6, 11.3)
    assert fit.estimate == pytest.approx((2.4, 0.1), rel=0.005)


def test_the_classical_evaluation_inverts_its_own_formula():
    times = 600.0 * np.arange(1, 433)
    line = (np.log(4 * 2.4 * times / (2.3e6 * 0.065**2)) - np.euler_gamma) / (4 * np.pi * 2.4) + 0.1
    fit = ResponseTest(Log(times, 11.3 + 50 * line, np.full(432, 7000.0)), TEST.borehole, 2.3e6, 11.3)
    assert fit.line_source() == pytest.approx((2.4, 0.1), rel=1e-9)


@pytest.mark.parametrize(("described", "givens_off"), [(False, False), (True, True)])
def test_intervals_hold_the_truth_and_are_not_needlessly_wide(described, givens_off):
    held, errors = coverage(20, described, givens_off)
    assert (held.sum(axis=0) >= 17).all()  # fewer has a chance of 2 % at a true coverage of 95 %
    assert np.sqrt(np.mean(errors**2)) < 0.06


@pytest.mark.parametrize("memory", [0.01, 8.0])
def test_the_covariance_allows_for_correlated_noise(memory):
    times, random = np.arange(1.0, 61), np.random.default_rng(1)
    jacobian, noise = (
        np.column_stack([np.log(times), np.ones(60)]),
        np.exp(-np.abs(times[:, None] - times) / memory),
    )
    estimator = np.linalg.pinv(jacobian)
    draws = random.multivariate_normal(np.zeros(60), noise, 40)
    found = [covariance(times, jacobian, draw - jacobian @ estimator @ draw)[0, 0] for draw in draws]
    assert 0.9 < np.sqrt(np.median(found) / (estimator @ noise @ estimator.T)[0, 0]) < 1.6


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("heat capacity", {"ground__heat_capacity": 0.8 * 2.3e6}),
        ("ground temperature", {"ground__temperature": 11.6}),
        ("power", {"boreholes__length": 140 / 1.02}),
    ],
)
def test_each_cause_widens_the_interval_by_what_it_does_to_the_fit(cause, changes):
    base, other = plain(), run(TEST.log(0), **changes)
    moved = abs(other["resistance"] - base["resistance"])
    assert base["uncertainties"][cause]["resistance"] == pytest.approx(moved, rel=0.15)


def test_a_log_without_its_first_hours_allows_for_their_unknown_power():
    log = replace(TEST, weather=0.0).log(0)
    late, weaker = (
        ResponseTest(Log(log.times[120:], log.temperature[120:], power), TEST.borehole, 2.3e6, 11.3)
        for power in (np.append(first, log.power[121:]) for first in (7000.0, 0.95 * 7000))
    )
    moved = late.estimate.conductivity - weaker.estimate.conductivity
    assert late.half_widths["power before the log"].conductivity == pytest.approx(moved, rel=0.3)
    assert "power before the log" not in plain()["uncertainties"]


def test_uncertainties_of_zero_leave_only_the_scatter_and_the_build():
    left = ["scatter", "unknown build"]
    exact = {"ground__heat_capacity_uncertainty": 0, "ground__temperature_uncertainty": 0}
    found = run(TEST.log(0), test__power_uncertainty=0, **exact)
    assert [cause for cause, width in found["uncertainties"].items() if width["resistance"]] == left
    both = np.hypot(*(found["uncertainties"][cause]["conductivity"] for cause in left))
    assert np.ptp(found["conductivity_interval"]) / 2 == pytest.approx(both, rel=0.01)


def test_groundwater_is_warned_of_and_still_ground_is_not():
    assert "keeps rising" in run(replace(TEST, darcy_velocity=60.0).log(0))["warnings"][0]
    assert not plain()["warnings"]


def test_with_the_pipe_the_first_hours_count_and_a_short_test_is_right():
    calm = replace(TEST, weather=0.0, hours=6.0)
    found = run(calm.log(0, 60.0), boreholes__pipe=PIPE, test__flow=0.4)
    assert found["from_hour"] == pytest.approx(1 / 60)
    assert (found["conductivity"], found["resistance"]) == pytest.approx((2.4, calm.resistance), rel=0.03)
    assert any("should last" in warning for warning in found["warnings"])
    assert refusal(run, calm.log(0), boreholes__pipe=PIPE).key == "test.flow"


def test_the_window_keeps_a_spoilt_end_out():
    log = TEST.log(0)
    spoilt = replace(log, temperature=log.temperature - 3.0 * (log.times > 50 * HOUR))
    assert any("fits poorly" in warning for warning in run(spoilt)["warnings"])
    found = run(spoilt, test__from_hour=3, test__to_hour=50)
    assert (found["from_hour"], found["to_hour"]) == (3, 50)
    assert found["conductivity"] == pytest.approx(2.4, rel=0.05)
    assert refusal(run, log, test__from_hour=80).key == "test.log"


def test_dropping_hours_that_disagree_with_the_rest_is_warned_of_with_both_values():
    log = TEST.log(0)
    spoilt = replace(log, temperature=log.temperature + 1.0 * (log.times < 8 * HOUR))
    whole = run(spoilt)
    late = run(spoilt, test__from_hour=10)
    (warning,) = late["warnings"]
    assert f"{whole['conductivity']:.2f} W/(m K) from hour {whole['from_hour']:.1f}" in warning
    assert f"{late['conductivity']:.2f} from hour 10.0" in warning
    assert f"{late['conductivity'] / whole['conductivity'] - 1:+.0%}" in warning
    assert "where the fit starts" in whole["warnings"][-1]


@pytest.mark.parametrize("start", [None, 5 * HOUR])
def test_the_start_of_a_sound_test_does_not_matter(start):
    for _, fitted in random_tests(4, described=False, givens_off=True):
        assert fitted(start=start).disagreeing_start() is None


def test_temperatures_do_not_count_while_the_heater_is_off():
    log = replace(TEST, cut=(30, 36)).log(0)
    cooled = replace(log, temperature=np.where(log.power == 0, 2.0, log.temperature))
    assert ResponseTest(cooled, TEST.borehole, 2.3e6, 11.3).estimate == pytest.approx((2.4, 0.12), rel=0.05)


def test_a_test_that_extracts_heat_gives_the_same():
    log = TEST.log(0)
    cooled = run(replace(log, temperature=2 * 11.3 - log.temperature))
    assert cooled["conductivity"] == pytest.approx(plain()["conductivity"], rel=1e-4)


def test_the_surface_warms_a_short_borehole_less_when_it_is_buried():
    short = replace(TEST, length=5.0).log(0)
    shallow, deep = (run(short, boreholes__length=5, boreholes__buried_depth=depth) for depth in (0, 5))
    assert shallow["conductivity"] < 0.98 * deep["conductivity"]


def test_a_log_that_no_ground_fits_is_refused():
    log = TEST.log(0)
    assert "check the units" in refusal(run, replace(log, power=1e3 * log.power)).cause


def test_the_example_is_what_it_says_and_its_lines_make_a_design(tmp_path):
    result, truth = geostudy.trt("trt-made-up"), example_test()
    stored, made = (
        np.loadtxt(text.splitlines()[1:], delimiter=",", usecols=(1, 2))
        for text in (result.scenario.files["made-up-test-log.csv"].decode(), example_log())
    )
    assert stored == pytest.approx(made, abs=0.011)
    assert f"{truth.resistance:.3f} m K/W" in examples.path("trt-made-up").read_text("utf-8")
    low, high = result.summary["conductivity_interval"]
    assert low < truth.soil.conductivity < high < 1.15 * low

    result.save(tmp_path)
    assert geostudy.open_result(tmp_path).summary == result.summary
    report = (tmp_path / "report.html").read_text("utf-8")
    assert f"{result.summary['conductivity']:.2f} W/(m K)" in report
    assert "Report of " in report and "counter(page)" in report and "[ground]" not in report
    pasted = tomllib.loads((tmp_path / "for-design.toml").read_text("utf-8"))
    design = {"model": "design", "operation": {"load": 1.0}, **pasted}
    case = build_case(geostudy.load_scenario(design, {"boreholes.length": 100})).case
    found = case.ground.layers[0].conductivity, case.borehole.resistance
    assert found == pytest.approx((result.summary["conductivity"], result.summary["resistance"]), rel=1e-3)
    tested = pasted["boreholes"]["tested"]
    assert (tested["length"], tested["fluid"]) == (140, "water")
    expected = 0.4, np.median(result.arrays["measured"])
    assert (tested["flow"], tested["temperature"]) == pytest.approx(expected, rel=0.02)
