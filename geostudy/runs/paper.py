"""How a run of one of the bundled scenarios compares with what the paper says of that case."""

from typing import cast

from geostudy.files.records.published import PublishedRecord
from geostudy.files.schema.published import PublishedSettings
from geostudy.runs.layouts import described

_ERRORS = {
    ("simulate", "paper-single"): ("Fig. 2", "an error of the order of 1e-06"),
    ("simulate", "paper-lattice"): ("Fig. 5", "4.2e-04"),
    ("optimize", "paper-lattice"): ("Fig. 8", "3.8e-04"),
}
"""The last error by the paper's measure, as its Section 7.3 reports it."""
_LAYOUTS = {
    "paper-lattice": ("Fig. 6", 105),
    "paper-two-soils-16": ("Fig. 9", 96),
    "paper-two-soils-30": ("Fig. 10", 74),
}
"""The figure of each search, and its iterations in the paper's Table 1."""


def beside_paper(example: str, result: PublishedRecord) -> str:
    """A few sentences on the unchanged run `result` of the bundled scenario `example`.

    The text is empty for a run of which the paper says nothing.
    """
    found = result.summary
    sentences = []
    if "path" in result.arrays and example in _LAYOUTS:
        figure, iterations = _LAYOUTS[example]
        problem = cast(PublishedSettings, result.scenario.settings).problem()
        findings = described(problem, result.arrays["path"])
        verb = "fits" if all(one.holds for one in findings.values()) else "does not fit"
        sentences += [
            f"The layout {verb} the main features that the paper describes for its {figure}: "
            f"{'; '.join(one.words for one in findings.values())}.",
            f"The search takes {found['iterations']} iterations, and the paper's took {iterations}.",
        ]
    error = found["paper_error"]
    relative = found["disturbance_error"]
    if (found["command"], example) in _ERRORS and error is not None and relative is not None:
        figure, claimed = _ERRORS[found["command"], example]
        decimals = 1 if relative < 0.1 else 0
        sentences.append(
            f"By the paper's measure the solvers differ by {error:.1e} at the end, which is "
            f"{100 * relative:.{decimals}f} % of the disturbance; its {figure} has {claimed}."
        )
    return " ".join(sentences)
