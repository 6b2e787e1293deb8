"""The largest capacities of a given field, and the keys that take them back."""

import re

import numpy as np
import pytest

import geostudy
from geostudy import cli
from geostudy.design.cover import largest_capacities, with_capacities
from geostudy.design.simulation import Simulation
from geostudy.files.inputs import build_case

HOURS = np.arange(8760)
WAVE = np.cos(2 * np.pi * HOURS / 8760) * (1 + 0.4 * np.cos(2 * np.pi * HOURS / 24))
FIELD = {
    "model": "design",
    "ground": {"conductivity": 2.0, "heat_capacity": 2.3e6, "temperature": 11.0},
    "boreholes": {"positions": [[0, 0], [5, 0]], "length": 60.0, "resistance": 0.1},
    "operation": {"years": 2, "load": (9000 * WAVE).tolist(), "entering_limits": [0, 22]},
    "output": {"map_points": 2},
}
CURVES = {"operation.cop": [[-5, 3.5], [10, 5.5]], "operation.eer": [[15, 8], [30, 4]]}
HEATING = {"operation.load": (9000 * np.maximum(WAVE, 0)).tolist()}
PIPE = {"boreholes.resistance": None, "boreholes.pipe.grout_conductivity": 1.5}
VARIANTS = {
    "both ways": {},
    "heating": HEATING,
    "cooling": {"operation.load": (9000 * np.minimum(WAVE, 0)).tolist()},
    "curves, in sampled years": CURVES | {"operation.years": 9},
    "several limits": {"operation.leaving_limits": [-1, 30], "operation.monthly_limits": [-10, 19]},
    "margin": CURVES | {"operation.load_margin": 20},
    "difference": CURVES | PIPE | {"operation.temperature_difference": 3},
    "regeneration": HEATING | {"operation.regeneration": 40},
    "regeneration at the upper limit": HEATING | {"operation.regeneration": 150},
    "regeneration and cooling": {
        "operation.load": (6000 * WAVE + 3000).tolist(),
        "operation.regeneration": 80,
    },
    "neighbour": {"neighbours": [{"positions": [[0, 6]], "length": 60.0, "load": 1500.0}]},
    "tilted": {"boreholes.positions": [[0, 0, 60, 10, 270], [5, 0, 50, 10, 90]]},
}
KEYS = {"operation.capacity_kw": "heating", "operation.cooling_capacity_kw": "cooling"}


def case_of(changes):
    return build_case(geostudy.load_scenario(FIELD, changes)).case


def covered(changes, out=None):
    return geostudy.cover(geostudy.load_scenario(FIELD, changes), out, figures=False)


@pytest.mark.parametrize("changes", VARIANTS.values(), ids=VARIANTS)
def test_put_back_as_keys_the_capacities_just_keep_the_limits(changes):
    found = largest_capacities(Simulation(case_of(changes)))
    keys = dict(zip(KEYS, (found.heating, found.cooling), strict=True))
    last_figure = 11 * 0.01 / 2.5  # K: the allowed swing, times 0.01 kW of capacities from 2.5 kW up
    assert -last_figure < Simulation(case_of(changes | keys)).excess <= 0
    for key, share in zip(KEYS, found.shares, strict=True):
        if share is not None and share < 1:
            assert Simulation(case_of(changes | keys | {key: keys[key] + 0.02})).excess > 0


def test_a_constant_load_is_carried_in_proportion_to_the_allowed_swing():
    changes = {"operation.load": 9000.0}
    swing = 11 - Simulation(case_of(changes)).entering.min()
    found = covered(changes).summary
    assert found["heating_capacity_kw"] == pytest.approx(9 * 11 / swing - 0.005, abs=0.005)
    assert found["heating_share"] == pytest.approx(found["heating_capacity_kw"] / 9)
    assert (found["cooling_capacity_kw"], found["cooling_share"]) == (0, None)
    assert "no peaks" in found["warnings"][0]
    assert not any("backup must" in text for text in found["warnings"])


def test_a_given_capacity_and_its_slow_flow_do_not_change_the_answer():
    changes = HEATING | PIPE | {"operation.temperature_difference": 3}
    free, given = (
        largest_capacities(Simulation(case_of(changes | {"operation.capacity_kw": capacity})))
        for capacity in (None, 0.1)
    )
    assert given.heating == free.heating


def test_cooling_lets_the_field_carry_more_heating():
    both, alone = (largest_capacities(Simulation(case_of(changes))) for changes in ({}, HEATING))
    assert both.heating > alone.heating


def test_each_way_is_capped_by_itself_where_both_fall_in_one_hour(tmp_path):
    (tmp_path / "load.csv").write_text("extraction (W),injection (W)\n" + "9000,2000\n" * 8760)
    case = case_of({"operation.load": str(tmp_path / "load.csv")})
    assert with_capacities(case, 5.0, 1.0).operation.load == pytest.approx(4000)
    assert with_capacities(case.with_load(0.5), 5.0, 2.0).operation.load == pytest.approx(3500)


def test_a_cooling_capacity_leaves_the_rest_to_a_backup():
    changes = {"operation.load": -5000.0, "operation.eer": 4, "operation.cooling_capacity_kw": 2}
    solved = Simulation(case_of(changes))
    assert solved.heat == pytest.approx(-2500)
    assert solved.supply.cooling_backup == pytest.approx(3000)


def test_a_field_that_carries_everything_has_the_peaks_as_capacities():
    found = covered({"boreholes.length": 400.0, "operation.capacity_kw": 1}).summary
    assert (found["heating_share"], found["cooling_share"]) == (1, 1)
    assert found["heating_capacity_kw"] == pytest.approx(9 * 1.4)
    assert any("cover finds its own" in note for note in found["notes"])


def test_the_peak_of_heating_includes_hot_water(tmp_path):
    (tmp_path / "demand.csv").write_text("heating (W),hot water (W)\n" + "1000,0\n800,700\n" * 4380)
    building = {"operation.load": str(tmp_path / "demand.csv"), "operation.cop": 4}
    found = largest_capacities(Simulation(case_of(building)))
    assert (found.heating, found.shares[0]) == (0.8 + 0.7, 1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"operation.entering_limits": [12, 30]}, "carries nothing: the undisturbed ground"),
        ({"neighbours": [{"positions": [[2, 1]], "length": 60.0, "load": 3e4}]}, "nothing: even without"),
        ({"operation.leaving_limits": [10, 12], "operation.temperature_difference": 5}, "nothing: at this"),
        ({"operation.load": 0.0}, "nothing to carry"),
        ({"operation.entering_limits": None}, "cover needs it"),
        ({"operation.load": None, "operation.inlet_temperature": 2}, "cover needs a load"),
        ({"boreholes.positions": None}, "cover needs a layout"),
    ],
)
def test_what_cannot_be_covered_is_refused_with_its_cause(changes, words):
    with pytest.raises(geostudy.InputError, match=words):
        covered(changes)


def test_the_folder_of_a_sized_field_is_covered_and_that_of_a_cover_runs_again(tmp_path, capsys):
    sized = geostudy.size(FIELD, tmp_path / "sized", figures=False).summary
    whole = geostudy.cover(tmp_path / "sized", figures=False).summary
    assert whole["length"] == sized["length"]
    assert min(whole["heating_share"], whole["cooling_share"]) == 1

    out = str(tmp_path / "short")
    shorter = ["--set", "boreholes.length=60", "--out", out, "--no-figures"]
    assert cli.main(["cover", str(tmp_path / "sized"), *shorter]) == 0
    found = geostudy.open_result(out).summary
    assert f"{found['heating_capacity_kw']:g} kW" in capsys.readouterr().out
    assert geostudy.simulate(out, figures=False).summary["margin"] == pytest.approx(found["margin"])
    assert geostudy.cover(out, figures=False).summary["heating_share"] == pytest.approx(
        found["heating_share"]
    )


@pytest.mark.parametrize("command", [geostudy.size, geostudy.plan])
def test_a_refusal_gives_the_keys_with_which_a_design_fits(command):
    changes = {"boreholes.max_length": 60.0, "plot.boundary": [[0, 0], [6, 0], [6, 1], [0, 1]]}
    with pytest.raises(geostudy.InputError, match=r"would carry [\d.]+ % of the heating") as refusal:
        command(geostudy.load_scenario(FIELD, changes), figures=False)
    keys = {
        key: float(value) for key, value in re.findall(r"(operation\.\w+) = ([\d.]+)", str(refusal.value))
    }
    assert keys.keys() == KEYS.keys()
    found = command(geostudy.load_scenario(FIELD, changes | keys), figures=False).summary
    assert found["length"] == pytest.approx(60, rel=0.01)
