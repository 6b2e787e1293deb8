"""Where the finished boreholes lie beyond the range of the model or of its data, and what is at stake."""

from collections.abc import Iterator

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import MONTHLY, Case, Limits, Neighbour
from geostudy.design.checks import omissions
from geostudy.design.data.months import monthly_means
from geostudy.design.ground import HOUR
from geostudy.design.resistance import PipeResistance
from geostudy.design.simulation import Simulation
from geostudy.files.findings import ASSUMED, OUT_OF_RANGE, Finding
from geostudy.files.read.profiles import note_extension

_NOTED = 0.005  # of the length; less is within the model's own accuracy
_MATTERS = 0.02  # of the length
_LEAST_KELVIN = 0.05  # below which a change is nothing, however small the load
_WIDE = 0.1  # m of radius, beyond which a hole is a pile
_DEEP = 300.0  # m, at which the exchange between the legs costs about 1 % of the length
# The tilted solver's error in g, in percent, at lengths in radii.
_STOUT_RADII = (12, 40)
_STOUT_ERRORS = (4.0, 0.5)


def inspect(simulation: Simulation) -> Iterator[Finding]:
    """An omission is a warning where it may leave the boreholes too short, and else a note at most."""
    case = simulation.case
    ground = case.ground
    borehole = case.borehole
    deepest = float(case.ends[:, 1, 2].max())
    if ground.flows:
        yield from _omission(
            simulation,
            omissions.blocking(simulation),
            "ground.groundwater",
            f"The groundwater must flow around a grouted hole {2 * borehole.radius:g} m wide",
        )
    if borehole.interior and not borehole.interior.pipe.inner and borehole.radius > _WIDE:
        yield from _omission(
            simulation,
            omissions.core_storage(simulation),
            "boreholes.pipe.grout_heat_capacity",
            "In so wide a hole, not all of the grout stores heat between the legs and the wall",
            "Leave out `boreholes.pipe.grout_heat_capacity` for a more cautious result.",
        )
    if ground.seasonal_amplitude:
        yield from _omission(
            simulation,
            omissions.seasons(simulation),
            "ground.seasonal_amplitude",
            f"The seasons at the surface reach boreholes of {case.mean_length:.4g} m",
        )
    if deepest > _DEEP:
        yield from _deep(simulation, deepest)
    yield from _surroundings(simulation)
    yield from _stout(case)
    yield from _profile(simulation, deepest)


def _omission(
    simulation: Simulation, warmer: Array, key: str, cause: str, advice: str = "Allow for that in the design."
) -> Iterator[Finding]:
    """What it costs that the fluid is truly `warmer` by a series of K, for a `cause` that the model lacks."""
    side, kelvin = worsening(simulation, warmer)
    share = share_of_length(simulation, side, kelvin)
    if abs(share) < _NOTED or abs(kelvin) < _LEAST_KELVIN:
        return
    matters = share >= _MATTERS
    direction = "warmer" if side * kelvin > 0 else "colder"
    text = (
        f"{cause}, which the model leaves out: at its worst the fluid is about {abs(kelvin):.1f} K "
        f"{direction} than stated, worth {_percent(share)} {'more' if kelvin > 0 else 'less'} length."
    )
    if matters:
        text += f" {advice}"
    yield Finding(text, OUT_OF_RANGE, key, amount=kelvin, unit="K", matters=matters)


def worsening(simulation: Simulation, warmer: Array) -> tuple[int, float]:
    """The side that decides if the fluid is `warmer`, 1 for the warm one and −1 for the cold, and the K lost.

    Without limits, what counts is the distance from the undisturbed temperature.
    """
    reference = simulation.reference
    before = []
    after = []
    for limits in simulation.case.operation.all_limits or (Limits(reference, reference, "mean"),):
        stated = simulation.series_of(limits.on)
        true = stated + warmer
        if limits.on in MONTHLY:
            true = monthly_means(true, simulation.case.operation.start / HOUR, simulation.step / HOUR)
        before.append(limits.excess(stated))
        after += [(limits.low - true.min(), -1), (true.max() - limits.high, 1)]
    excess, side = max(after)
    return side, float(excess - max(before))


def share_of_length(simulation: Simulation, side: int, kelvin: float) -> float:
    """About the share of their length by which boreholes must grow to win back `kelvin` on that `side`.

    The fluid's departure from the ground's temperature falls as 1/length, and longer holes reach other
    ground. That rule is followed no further than to twice the length.
    """
    case = simulation.case
    departure = (side * (simulation.mean_fluid - simulation.reference)).max()
    if departure < _LEAST_KELVIN:
        return 0.0
    warmer_at_toes = case.ground.undisturbed(case.ends[:, 1, 2]).mean() - simulation.reference
    gain = departure - side * warmer_at_toes
    return float(kelvin / max(gain, abs(kelvin), _LEAST_KELVIN))


def _percent(share: float) -> str:
    return "far" if share >= 1 else f"about {max(100 * abs(share), 1):.0f} %"


def _deep(simulation: Simulation, deepest: float) -> Iterator[Finding]:
    pipe = simulation.case.borehole.resistance
    advice = "Allow for that, or lessen it with more flow."
    if isinstance(pipe, PipeResistance) and pipe.inner:
        advice = "That is for a U-tube; in a coaxial pipe, the direction of flow can change it by as much."
    yield from _omission(
        simulation,
        omissions.exchange_between_legs(simulation),
        "boreholes.length",
        f"In a hole {deepest:.0f} m deep, the wall's temperature changes much along the pipe",
        advice,
    )


def _surroundings(simulation: Simulation) -> Iterator[Finding]:
    """In which way others' heat is counted where only a bound on its effect is known."""
    case = simulation.case
    if not case.surroundings_are_bounded:
        return
    where = "With groundwater flow" if case.ground.flows else "In two soils"
    text = f"{where}, the effect of others' heat in the land around is known only to an upper bound"
    if simulation.omits_surroundings:
        text += ". It would help the nearest limit, so to be cautious it is left out, in the soil too."
    elif case.operation.limits:
        text += ". That bound is used, which is cautious for the nearest limit."
    else:
        text += ". That bound is used, so the true effect is less."
    yield Finding(text, ASSUMED, "surroundings.extraction")


def _stout(case: Case) -> Iterator[Finding]:
    """A borehole too stout to be the line that the solver of tilted and unequal fields takes it for."""
    fields: list[Case | Neighbour] = [case, *case.neighbours]
    if all(one.plain for one in fields):
        return
    stoutest, slender = _STOUT_RADII
    for one in fields:
        shortest = one.layout_paths.length.min(initial=np.inf)
        radii = shortest / one.borehole.radius
        if radii >= slender:
            continue
        percent = float(np.exp(np.interp(np.log(radii), np.log(_STOUT_RADII), np.log(_STOUT_ERRORS))))
        text = (
            f"A borehole of {shortest:.4g} m is less than {slender} radii long. In a tilted or unequal field "
            f"its response may be off by {'over' if radii < stoutest else 'about'} {percent:.1f} %."
        )
        key = "boreholes" if one is case else "neighbours"
        yield Finding(text, OUT_OF_RANGE, key, amount=percent, unit="%", matters=percent >= 100 * _MATTERS)


def _profile(simulation: Simulation, deepest: float) -> Iterator[Finding]:
    """A measured profile that ends above the toes."""
    case = simulation.case
    notes: list[str] = []
    note_extension(case.ground.profile, case.borehole.buried_depth, deepest, notes)
    for note in notes:
        assert isinstance(note, Finding) and note.amount is not None
        side, _ = worsening(simulation, np.zeros(1))
        share = share_of_length(simulation, side, note.amount)
        text = note.marked
        if note.matters and share >= _NOTED:
            text += f" At stake are {note.amount:.1f} K, or {_percent(share)} more length."
        yield Finding(text, note.kind, note.key, amount=note.amount, unit=note.unit, matters=note.matters)
