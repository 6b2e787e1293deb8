"""The paper's three optimisations under one search, each held against the paper's account of its figure."""

from dataclasses import dataclass

import numpy as np

from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.objective import Judgement, Objective, evaluation_points, judged
from geostudy.optimization import Descent, descend
from geostudy.problem import Problem, Soil
from geostudy.runs.layouts import Observation, described

SEARCH_KEYS = "search.depth search.move_tolerance search.decades search.max_iterations"
"""The keys of the search that every reading of the paper's evaluation points honours."""


@dataclass(frozen=True)
class Example:
    """A problem, and the search in it."""

    problem: Problem
    descent: Descent

    @property
    def findings(self) -> dict[str, Observation]:
        """What became of each main feature of the paper's figure."""
        return described(self.problem, self.descent.path)

    @property
    def fits(self) -> bool:
        """Whether the layout has all of them."""
        return all(one.holds for one in self.findings.values())

    @property
    def first_slope(self) -> float:
        """The largest entry of the paper's gradient at the start, in K²/m."""
        start = self.descent.path[0]
        _, gradient = Objective(self.problem)(start, evaluation_points(self.problem, start))
        return float(np.abs(gradient).max())


def three_searches(two_soils: Problem) -> dict[int, Example]:
    """The examples by the number of their figure. That of Fig. 6 has the paper's uniform soil."""
    uniform = two_soils.changed({"soil.diffusivity": Soil.diffusivity, "soil.right_diffusivity": None})
    cases = {6: (uniform, 4, 4), 9: (two_soils, 4, 4), 10: (two_soils, 5, 6)}
    return {
        figure: Example(problem, descend(problem, problem.lattice(columns, rows)))
        for figure, (problem, columns, rows) in cases.items()
    }


@dataclass(frozen=True)
class Outcome:
    """A search's `start` and `end` under sources that feel each other. After a `refusal`, all are NaN."""

    start: Judgement
    end: Judgement
    refusal: str = ""

    @classmethod
    def of(cls, problem: Problem, path: Array) -> "Outcome":
        """That of a search's `path`, (iterations + 1, count, 2)."""
        try:
            return cls(judged(problem, path[0]), judged(problem, path[-1]))
        except InputError as error:
            unknown = Judgement(np.nan, np.nan, np.nan)
            return cls(unknown, unknown, str(error))

    @property
    def gains(self) -> Judgement:
        """Each measure's change, as a share of its start."""
        pairs = zip(self.start, self.end, strict=True)
        return Judgement(*(end / start - 1 if start else 0.0 for start, end in pairs))

    @property
    def rows(self) -> list[tuple[str, str, str, str]]:
        """For a table: each measure's name, start, end and change. Heat counts in either direction."""
        names = (
            "Objective F (K²)",
            "Heat that the soil exchanges (K m³)",
            "Heat that the fluid exchanges (kWh)",
        )
        return [
            (
                name,
                f"{abs(start):{digits}}",
                f"{abs(end):{digits}}",
                f"{gain:+z.{3 if abs(gain) < 1e-3 else 1}%}",
            )
            for name, digits, start, end, gain in zip(
                names, (".3g", ",.0f", ",.0f"), self.start, self.end, self.gains, strict=True
            )
        ]
