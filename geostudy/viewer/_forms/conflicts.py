"""Keys that cannot stand beside a new entry. They give way to it, where they would only cause an error."""

from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.files.schema.labels import label_of
from geostudy.viewer._session.draft import Draft

_PEAKS = {f"building.{way}_kwh": f"building.peak_{way}_kw" for way in ("heating", "cooling")}


def make_room(draft: Draft, changed: str) -> str:
    """Remove what the key that was `changed` rules out. Returns a sentence on that, if there was any."""
    value = draft.get(changed)
    if changed == "operation.years":
        return _drop_late_maps(draft, value)
    ruled_out = []
    if changed == "operation.fluid":
        if value:
            ruled_out.append("operation.specific_heat")
        if value in (None, "water"):
            ruled_out.append("operation.concentration")
    elif changed == "operation.specific_heat" and isinstance(value, int | float):
        ruled_out += ["operation.fluid", "operation.concentration"]
    elif changed in _PEAKS:
        peak = draft.get(_PEAKS[changed])
        if (
            isinstance(value, int | float)
            and isinstance(peak, int | float)
            and value > HOURS_PER_YEAR * peak > 0
        ):
            ruled_out.append(_PEAKS[changed])
    gone = [key for key in ruled_out if draft.get(key) is not None]
    draft.amend(dict.fromkeys(gone))
    return f"Removed, as it does not go with this entry: {', '.join(map(label_of, gone))}." if gone else ""


def _drop_late_maps(draft: Draft, years: object) -> str:
    times = draft.get("output.map_years")
    if not (isinstance(years, int) and years > 0 and isinstance(times, list)):
        return ""
    kept = [min(time, years) if isinstance(time, int | float) else time for time in times]
    if kept == times:
        return ""
    draft.amend({"output.map_years": list(dict.fromkeys(kept))})
    return "A soil map's time lay after the last year, and is moved to its end."
