"""From the keys of `[ground]` to the model's ground."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from geostudy.design.data.rocks import ROCKS
from geostudy.design.ground import YEAR, Ground, Groundwater, SecondSoil, Soil
from geostudy.files.findings import Account
from geostudy.files.read.places.frame import Frame
from geostudy.files.read.profiles import read_profile
from geostudy.files.schema.ground import (
    GroundSettings,
    GroundwaterSettings,
    LayerSettings,
    SecondSoilSettings,
)

_Described = GroundSettings | LayerSettings | SecondSoilSettings

_USUAL_CONDUCTIVITY = (0.2, 6.5)  # W/(m K), from dry peat to rock salt
_USUAL_HEAT_CAPACITY = (1.0, 4.2)  # MJ/(m³ K), from dry, loose soil to water
_NO_FLOW = 1e-3  # m/year, at which heat moves centimetres in a field's life


def build_ground(given: GroundSettings, frame: Frame, files: Mapping[str, bytes], notes: list[str]) -> Ground:
    """The ground that `[ground]` describes, with its places and directions in the metres of `frame`."""
    layers = _layers(given, notes)
    second = None
    if other := given.second_soil:
        (x0, y0), (x1, y1) = frame.to_metres(other.interface, "ground.second_soil.interface").tolist()
        second = SecondSoil(_soil(other, Account(notes, "ground.second_soil")), (x0, y0), (x1, y1))
    profile = () if given.profile is None else read_profile(given.profile, "ground.profile", files, notes)
    water = None
    if flow := given.groundwater:
        direction = frame.to_model_bearing(flow.direction)
        water = Groundwater(flow.darcy_velocity, direction, flow.top or 0.0, flow.bottom or np.inf)
    ground = Ground(
        tuple(layers),
        temperature=profile[0][1] if profile else given.temperature or 0.0,
        gradient=given.gradient or 0.0,
        heat_flux=given.heat_flux or 0.0,
        profile=profile,
        seasonal_amplitude=given.seasonal_amplitude,
        coldest_day=given.coldest_day,
        second_soil=second,
        groundwater=water,
    )
    if flow and ground.flows:
        _note_flow(flow, frame, Account(notes, "ground.groundwater"))
    return ground


def _layers(given: GroundSettings, notes: list[str]) -> list[Soil]:
    if not given.layers:
        return [_soil(given, Account(notes, "ground"))]
    layers = []
    for number, layer in enumerate(given.layers, 1):
        soil = _soil(layer, Account(notes, f"ground.layers.{number}"))
        layers.append(replace(soil, thickness=layer.thickness or np.inf))
    if given.layers[-1].thickness:
        words = "The last layer has no floor: it continues below its thickness."
        Account(notes, "ground.layers").assumed(words)
    layers[-1] = replace(layers[-1], thickness=np.inf)
    return layers


def _note_flow(water: GroundwaterSettings, frame: Frame, account: Account) -> None:
    depths = f"below {water.top:g} m" if water.top else "at all depths"
    if water.bottom:
        depths = f"from {water.top or 0:g} to {water.bottom:g} m"
    account.used(
        f"Groundwater flows at {water.darcy_velocity:g} m/year ({water.darcy_velocity / YEAR:.2g} m/s) "
        f"towards {water.direction % 360:g}° from {frame.north_name}, {depths}."
    )
    if water.darcy_velocity < _NO_FLOW:
        found = f"{water.darcy_velocity:g} m/year"
        meant = f"{water.darcy_velocity * YEAR:.3g}"
        words = f"A Darcy velocity of {found} is still ground; if that is in m/s, write {meant}."
        account.assumed(words, matters=True)


def ground_range(given: GroundSettings, ground: Ground) -> tuple[Ground, Ground] | None:
    """`ground` with every conductivity that a rock supplied at the low end of its range, and at the high end.

    None if no rock supplied one.
    """

    def at_end(end: str) -> Ground:
        def moved(soil: Soil, one: _Described) -> Soil:
            estimated = one.rock and one.conductivity is None
            return replace(soil, conductivity=getattr(ROCKS[str(one.rock)], end)) if estimated else soil

        second = ground.second_soil
        if second and given.second_soil:
            second = replace(second, soil=moved(second.soil, given.second_soil))
        described: Sequence[_Described] = given.layers or [given]
        return replace(ground, layers=tuple(map(moved, ground.layers, described)), second_soil=second)

    low = at_end("low")
    high = at_end("high")
    return None if low == high else (low, high)


def _soil(given: _Described, account: Account) -> Soil:
    conductivity = given.conductivity or 0.0
    heat_capacity = given.heat_capacity or 0.0
    if given.rock:
        rock = ROCKS[given.rock]
        taken = []
        if not conductivity:
            conductivity = rock.conductivity
            taken.append(
                f"a conductivity of {conductivity:g} W/(m K), in a range of {rock.low:g} to {rock.high:g}"
            )
        if not heat_capacity:
            heat_capacity = rock.heat_capacity
            taken.append(f"a heat capacity of {heat_capacity / 1e6:g} MJ/(m³ K)")
        if taken:
            part = account.key.removeprefix("ground")
            part = part.replace(".layers.", "layer ").replace(".second_", "the second ")
            rock_in = f"{given.rock} in {part}" if part else given.rock
            account.assumed(f"The values for {rock_in} are a table's estimate: {', and '.join(taken)}.")
    _note_unusual("conductivity", conductivity, _USUAL_CONDUCTIVITY, "W/(m K)", account)
    _note_unusual("heat_capacity", heat_capacity / 1e6, _USUAL_HEAT_CAPACITY, "MJ/(m³ K)", account)
    return Soil(conductivity, heat_capacity)


def _note_unusual(name: str, value: float, usual: tuple[float, float], unit: str, account: Account) -> None:
    low, high = usual
    if not low <= value <= high:
        outcome = "short" if value > high else "long"
        found = f"`{account.key}.{name}` is {value:g} {unit}"
        account.assumed(
            f"{found}, but soils and rocks lie between {low:g} and {high:g}. "
            f"Check the number and its unit: if it is wrong, the field comes out too {outcome}.",
            matters=True,
        )
