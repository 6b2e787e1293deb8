"""The prices of a scenario, and the place of its manifold."""

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Case
from geostudy.design.plant.costs import Prices
from geostudy.errors import InputError
from geostudy.files.read.places.frame import Frame
from geostudy.files.schema.design import DesignSettings

_KEY = "plot.manifold"
_FARTHEST = 1000.0  # m from the site. A manifold beyond it is in other units or another system


def build_prices(settings: DesignSettings, case: Case, frame: Frame) -> Prices:
    """The prices of the investment, with the manifold in the model's metres."""
    costs = settings.costs
    given = settings.plot.manifold
    manifold = None if given is None else _manifold(given, case, frame)
    return Prices(costs.drilling, costs.borehole, costs.trench, manifold)


def _manifold(given: tuple[float, float], case: Case, frame: Frame) -> Array:
    import shapely

    place = frame.to_metres([given], _KEY)[0]
    site = case.plot.land if case.plot else shapely.MultiPoint(case.layout)
    distance = site.distance(shapely.Point(place))
    if distance > _FARTHEST:
        x, y = frame.to_user(shapely.get_coordinates(site)[:1])[0]
        what = "plot" if case.plot else "boreholes"
        cause = (
            f"lies {distance:,.0f} m from the {what}, and the limit is {_FARTHEST:,.0f} m; give x (or "
            f"longitude) first, in the coordinates in which the site is near [{x:.9g}, {y:.9g}]"
        )
        raise InputError(cause, _KEY)
    return np.asarray(place)
