"""A response test whose flow changes. The resistance changes with it, and a fit blames the ground."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from geostudy.design.ground import HOUR
from geostudy.design.trt import ResponseTest
from geostudy.errors import ConvergenceError, InputError
from geostudy.files.findings import Account
from geostudy.files.read.response_log import Flows
from geostudy.files.schema.trt import TrtTestSettings

_STEADY = 0.05  # share by which a steady flow departs from its usual value, as the fluid warms
_NEGLIGIBLE = 0.02  # of the conductivity: the usual uncertainty of the power alone
_LARGE = 0.1  # a change of the flow and of the conductivity, both beyond this share, is no chance
_SETTLING = 1.0  # h in which the fluid and the grout follow a new flow
_FEWEST_SMOOTHED = 9  # readings of a running median


def check_flow(
    test: ResponseTest,
    flows: Flows,
    given: TrtTestSettings,
    refit: Callable[[float | None, float | None], ResponseTest],
    account: Account,
) -> None:
    """Note, warn or refuse, by how far the conductivity moves in a `refit` of the steady hours."""
    hours = test.log.times[test.used] / HOUR
    flow = median_filter(flows.values[test.used], max(_FEWEST_SMOOTHED, len(hours) // 50), mode="mirror")
    usual = float(np.quantile(flow, 0.5, method="lower"))
    departures = np.abs(flow - usual)
    first, end = _longest_run(departures <= _STEADY * usual)
    if not usual or end - first == len(flow):
        return

    farthest = int(departures.argmax())
    if farthest < first:
        change = f"from {flow[farthest]:.3g} to {usual:.3g} {flows.unit}"
        hour = hours[first]
    else:
        change = f"from {usual:.3g} to {flow[farthest]:.3g} {flows.unit}"
        hour = hours[end]
    cause = f"flow changes {change.strip()} at hour {hour:.3g}, and the borehole's resistance with it"
    window = {}
    if first:
        window["from_hour"] = math.ceil(hours[first] + _SETTLING)
    if end < len(flow):
        window["to_hour"] = math.floor(hours[end - 1])
    keys = " and ".join(f"`test.{key}` = {value}" for key, value in window.items())

    try:
        steady = refit(window.get("from_hour", given.from_hour), window.get("to_hour", given.to_hour))
    except (InputError, ConvergenceError):
        account.assumed(
            f"The {cause}. Too few hours are steady to tell how far off the result is.", matters=True
        )
        return
    found = test.estimate.conductivity
    error = found / steady.estimate.conductivity - 1
    effect = (
        f"All hours give {found:.2f} W/(m K), and those of steady flow {steady.estimate.conductivity:.2f}"
    )
    if abs(error) > _LARGE and departures.max() > _LARGE * usual:
        raise InputError(f"its {cause}. {effect}; fit only those, with {keys}", account.key)
    account.assumed(
        f"The {cause}. {effect}⟦; to fit only those, set {keys}⟧.",
        matters=abs(error) > _NEGLIGIBLE,
        amount=100 * error,
        unit="%",
    )


def _longest_run(holds: NDArray[np.bool_]) -> tuple[int, int]:
    """The first index of the longest run of true values, and the one after its last."""
    firsts, ends = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).T
    longest = (ends - firsts).argmax()
    return int(firsts[longest]), int(ends[longest])
