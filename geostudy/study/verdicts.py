"""The rules by which the book's scorecard judges what the paper observes, and what it concludes from that."""

REPRODUCED = "reproduced"
PARTLY = "partly"
NOT_REPRODUCED = "not reproduced"
NOT_TESTED = "not tested"  # no rule gives it, and the tally leaves it out

HOLDS = "holds"
WITHIN_LIMITS = "holds within limits"
REFUTED = "refuted"
UNDECIDED = "undecided"


def by_size(claimed: float, found: float) -> str:
    """Reproduced within a factor of 2 either way, and partly within a factor of 10."""
    return _graded(claimed / 2 <= found <= 2 * claimed, claimed / 10 <= found <= 10 * claimed)


def by_digits(claimed: float, found: float, unit: float) -> str:
    """Reproduced if it rounds to the claim, whose last digit is worth `unit`; partly if one `unit` off."""
    return _graded(abs(found - claimed) <= unit / 2, abs(found - claimed) <= 1.5 * unit)


def by_bound(limit: float, found: float) -> str:
    """Reproduced up to the limit, and partly up to twice the limit."""
    return _graded(found <= limit, found <= 2 * limit)


def by_conditions(*holds: bool) -> str:
    """Reproduced if all the conditions hold, and partly if some do."""
    return _graded(all(holds), any(holds))


def on_conclusion(in_its_case: bool | None, elsewhere: bool = True) -> str:
    """Refuted if a conclusion fails in the paper's own case, and within limits if it fails only `elsewhere`.

    It is undecided where the paper's case cannot be tested, which None stands for.
    """
    if in_its_case is None:
        return UNDECIDED
    if not in_its_case:
        return REFUTED
    return HOLDS if elsewhere else WITHIN_LIMITS


def _graded(fully: bool, partly: bool) -> str:
    if fully:
        return REPRODUCED
    return PARTLY if partly else NOT_REPRODUCED
