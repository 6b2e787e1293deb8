"""The summary and the arrays of a thermal response test. Heat into the ground is positive here."""

from typing import TypedDict

from geostudy.arrays import Array
from geostudy.files.findings import Told
from geostudy.files.records import Head, Record


class Pair(TypedDict):
    """A value for the conductivity in W/(m K), and one for the resistance in m K/W."""

    conductivity: float
    resistance: float


class TrtFindings(Pair):
    """The fit, with intervals of 95 % as [lowest, highest]. Hours count from the start of heating.

    `uncertainties` has the half-width that each cause alone would give, by the cause's name. `line_source`
    is the classical evaluation, if enough of the log is steady for it. `drift` is the fraction by which the
    conductivity changes over the second half of the fitted hours. `power` is the usual W while heating,
    and `flow` the kg/s if known. `storage` is the fitted further heat capacity of the borehole, J/(m K).
    """

    conductivity_interval: list[float]
    resistance_interval: list[float]
    uncertainties: dict[str, Pair]
    line_source: Pair | None
    storage: float
    rms_residual: float
    drift: float
    from_hour: float
    to_hour: float
    power: float
    flow: float | None
    ground_temperature: float


class TrtSummary(Told, Head, TrtFindings):
    """`summary.json`."""


class TrtArrays(TypedDict):
    """`arrays.npz`.

    - For each reading: `hours`, the `measured` and the `fitted` mean fluid temperature in °C, `power` in W,
      and `used`, which is 1 if the reading was fitted.
    - Had the test ended after `settling_hours`: `settling_conductivity`, `settling_resistance`, and the
      classical `settling_line_source` conductivity (NaN where it has none).
    """

    hours: Array
    measured: Array
    fitted: Array
    power: Array
    used: Array
    settling_hours: Array
    settling_conductivity: Array
    settling_resistance: Array
    settling_line_source: Array


TrtRecord = Record[TrtSummary, TrtArrays]
