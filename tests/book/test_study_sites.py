"""The terms on which the book measures the savings of tilt."""

from dataclasses import replace

import pytest
import shapely

from geostudy import InputError
from geostudy.design.placement import place
from geostudy.study.sites import COUNTS, PLACES, SITES, site


@pytest.mark.parametrize("name", PLACES)
def test_a_site_has_the_stated_places_behind_its_setback_and_some_to_spare(name):
    case = site(name, years=1, max_tilt=0)
    heads = place(case, PLACES[name]).best.case.positions
    land, buildings = SITES[name]
    assert shapely.distance(shapely.points(heads), land.boundary | buildings).min() > 2.99
    assert COUNTS[name] <= 0.75 * len(heads)
    with pytest.raises(InputError, match="no way to fit"):
        place(case, PLACES[name] + 1)


def test_a_count_sets_the_load():
    usual = site("Corner yard", years=1, max_tilt=0)
    small = site("Corner yard", years=1, max_tilt=0, count=2)
    two = place(replace(usual, operation=small.operation), 2).best
    assert -0.2 < two.excess <= 0
