"""The kinds of feature in a map or a drawing, and those that a scenario's key means.

Where the key leaves that open, the run stops with a question.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from geostudy.errors import InputError, Reading, suggestion
from geostudy.files.findings import Account
from geostudy.files.formats.features import Feature, Space, naming
from geostudy.files.formats.maps import open_map
from geostudy.files.questions import Question
from geostudy.files.read.headers import folded
from geostudy.files.schema.places import PointsFile, ZoneFile
from geostudy.files.schema.settings import plain

Role = Literal["layout", "land", "zones"]
"""What a key's features serve as."""

LISTED = 20
"""The most kinds, layers or values in a message."""

# A property says what kind of thing a feature is if it has such a name, or if a value names what is no land.
_KIND = re.compile(
    r"(feature|feat|object|obj|area|geometry)?(type|kind|class)|typ|art|obj(ekt)?art|klasse|f?class|category|"
    r"kategorie|layer|ebene|(land)?use|usage|nutzung\w*|nutzart|nature|tipo|soort|objekttyp|building|block|role"
)
_NO_LAND = re.compile(
    r"((existing|new|main|proposed) )?(buildings?|house|garage|shed|barn|road|street|pond|gebaude|"
    r"(wohn)?haus|strasse|batiment|maison|edificio|gebouw|byggnad|bygning|budynek|"
    r"no.?go( zone| area)?|exclusion( zone)?)([ _-]\w{1,2}|\d+)?"
)


@dataclass(frozen=True)
class Picked:
    """The features that are `used` for a key, at least one, and all `others` of its file."""

    used: list[Feature]
    others: list[Feature]

    @property
    def space(self) -> Space:
        """That of all the used features."""
        return self.used[0].space


@dataclass(frozen=True)
class Kind:
    """Features of one layer and kind. `pick` holds the keys that take just these from their file."""

    label: str
    pick: dict[str, Any]
    polygons: int
    lines: int
    points: int


@dataclass(frozen=True)
class Contents:
    """A file's `kinds`, and for each of its `properties` how many features have each value."""

    kinds: list[Kind]
    properties: dict[str, dict[str, int]]


def contents(name: str, files: Mapping[str, bytes]) -> Contents | None:
    """What can be picked from a map or a drawing; `None` for a table."""
    features = open_map(PointsFile(file=name), files, Account([], ""))
    if features is None:
        return None
    features = [feature for feature in features if feature.forms]
    properties = [feature.properties for feature in features]
    values = {name: dict(counts) for name, counts in property_values(properties).items()}
    return Contents(_kinds(features, kind_property(properties)), values)


def pick(features: list[Feature], given: PointsFile, role: Role, account: Account) -> Picked:
    """The features that match the keys in `given`, and whose form suits the `role`."""
    with naming(given.file, account.key):
        in_layers = _in_layers(features, given.layer, role)
        matching = _with_properties(in_layers, given.where or {})
        matching = _shown(matching, given, role, account)
        if role == "land":
            matching = [feature for feature in matching if "mark" not in feature.forms]
        forms = _forms_for(given, role, matching)
        used = _having(matching, *forms)
        if not used:
            raise _nothing_usable(features, matching, role)
        # An outline with a gap in it may be the very one that is meant.
        rivals = _having(matching, "polygon", "outline") if forms == ("polygon",) else used
        _check_one_kind(rivals, given, role, account)
        if len({feature.space for feature in used}) > 1:
            raise InputError("its layers are in different coordinate systems; give each its own entry")
    if given.layer or given.where:
        share = f"{len(used):,} of the {len(features):,} features"
        account.used(f"`{account.key}`: {share} of {given.file} are picked.")
    _note_other_forms([feature for feature in matching if feature.forms.isdisjoint(forms)], role, account)
    taken = set(used)
    if role == "layout" and "block" in map(str.casefold, given.where or {}):
        _note_nameless_blocks([feature for feature in in_layers if feature not in taken], account)
    return Picked(used, [feature for feature in features if feature not in taken])


def _in_layers(features: list[Feature], names: tuple[str, ...] | None, role: Role) -> list[Feature]:
    """Names match in any letter case. Without layers, a property "layer" stands in for them.

    A layer takes the blocks that are placed on it, with all their content. For land it does so only if it has
    no outline of its own, since a block may hold a parcel together with its houses.
    """
    if not names:
        return features
    layers = [
        feature.layer or _texts(feature.properties.get("layer", feature.properties.get("Layer")))[0]
        for feature in features
    ]
    of_blocks = sorted({layer for feature in features for layer in feature.placed_on})
    known = list(dict.fromkeys(filter(None, layers + of_blocks)))
    for name in names:
        if _spellings(name).isdisjoint(_spellings([*known, ""])):
            raise InputError(f"has nothing in a layer {name!r:.60}; {_advice(name, known)}")
    wanted = _spellings(names)
    own = [feature for feature, layer in zip(features, layers, strict=True) if layer.casefold() in wanted]
    if role == "land" and _having(own, "polygon", "outline"):
        return own
    taken = set(own)
    return [one for one in features if one in taken or _spellings(tuple(one.placed_on)) & wanted]


def _shown(features: list[Feature], given: PointsFile, role: Role, account: Account) -> list[Feature]:
    """What a drawing hides counts only if the key names the layers that hide it, or if nothing else would."""
    named = _spellings(given.layer or ())
    hidden = {one for one in features if one.hidden_by and _spellings(tuple(one.hidden_by)) - named}
    shown = [feature for feature in features if feature not in hidden]
    forms = _forms_for(given, role, features)
    if not _having(shown, *forms):
        return features
    if lost := _having(list(hidden), *forms):
        noun = forms[0] if len(forms) == 1 else "zone"
        layers = sorted({layer for feature in lost for layer in feature.hidden_by})
        account.left_over(
            f"{given.file}: left out of `{account.key}`: {counted(len(lost), noun)} hidden by a layer "
            f"that is frozen or off ({', '.join(f'{layer!r:.60}' for layer in layers[:LISTED])}).⟦ "
            "To take them, name that layer too in the key layer.⟧",
            matters=True,
            amount=len(lost),
        )
    return shown


def _with_properties(features: list[Feature], where: Mapping[str, Any]) -> list[Feature]:
    """Names and values match in any letter case."""
    for asked, value in where.items():
        values = property_values([feature.properties for feature in features])
        alike = [name for name in values if name.casefold() == asked.casefold()]
        if not alike:
            raise InputError(f"its features have no property {asked!r:.60}; {_advice(asked, list(values))}")
        name = asked if asked in alike else alike[0]
        known = list(values[name])
        wanted = _spellings(value)
        if missing := wanted - _spellings([*known, ""]):
            first = min(missing)
            raise InputError(f"no feature has the {name} {first!r:.60}; {_advice(first, known)}")
        features = [feature for feature in features if _spellings(feature.properties.get(name)) & wanted]
    return features


def _spellings(value: Any) -> set[str]:
    return {text.casefold() for text in _texts(tuple(value) if isinstance(value, list) else value)}


def _advice(word: str, known: Sequence[str]) -> str:
    """Words to end a message about an unknown name, without listing thousands."""
    if len(known) <= LISTED:
        return f"it has {', '.join(repr(name[:60]) for name in known) or 'none'}"
    close = suggestion(word, known[:5000])
    return close if close.startswith("did") else f"it has {len(known):,}, such as {known[0]!r:.60}"


def _forms_for(given: PointsFile, role: Role, features: list[Feature]) -> tuple[str, ...]:
    """Lines serve where they have a setback, or where there is no polygon."""
    if role == "layout":
        return ("point",)
    if isinstance(given, ZoneFile) and given.setback:
        return ("polygon", "line")
    return ("polygon",) if _having(features, "polygon") else ("line",)


def _having(features: Sequence[Feature], *forms: str) -> list[Feature]:
    return [feature for feature in features if not feature.forms.isdisjoint(forms)]


def _nothing_usable(features: list[Feature], matching: list[Feature], role: Role) -> InputError:
    needed = "Point or MultiPoint; each borehole needs one" if role == "layout" else "Polygon or MultiPolygon"
    if matching == features:
        return InputError(f"holds no {needed}")
    kinds = _kinds([feature for feature in features if feature.forms], None)
    return InputError(f"holds no {needed} among what is picked; it has {_tally(kinds)}")


def _check_one_kind(features: list[Feature], given: PointsFile, role: Role, account: Account) -> None:
    """Zones may be of any kinds within a layer, since each only takes land away."""
    where = given.where or {}
    if any(len(features) <= len(_spellings(value)) for value in where.values()):
        return  # they are named one by one
    settled = [name.casefold() for name in where]
    if given.layer:
        settled.append("layer")
    by = kind_property([feature.properties for feature in features], settled)
    layers = {feature.layer for feature in features}
    layer_is_open = not given.layer and len(layers) > 1
    if not (by or layer_is_open):
        return
    kinds = _kinds(features, by)
    if role == "zones" and not layer_is_open:
        account.assumed(f"{given.file}: all of these kinds count in `{account.key}`: {_tally(kinds)}.")
    elif layer_is_open or len(kinds) > len(layers):
        raise _which_kind(kinds, given, role, account.key)


def _which_kind(kinds: list[Kind], given: PointsFile, role: Role, key: str) -> Question:
    needs_where = any("where" in kind.pick for kind in kinds[:LISTED])
    readings = []
    for kind in kinds[:LISTED]:
        keys = dict(kind.pick)
        if needs_where:  # all readings have the same keys, so that each fills the whole line to paste
            keys["where"] = (given.where or {}) | kind.pick.get("where", {})
        readings.append(Reading(keys, _amounts(kind)))
    meant = {"layout": "boreholes", "land": "land to drill on", "zones": "zones"}[role]
    question = f"holds {len(kinds):,} kinds of feature, which may not all be {meant}."
    if len(kinds) > LISTED:
        question += f" The first {LISTED} follow."
    return Question(f"{question} Pick one, or several as a list", key, readings=readings, given=plain(given))


def _note_nameless_blocks(rest: list[Feature], account: Account) -> None:
    """A changed dynamic block that has lost the link to its definition cannot be picked by that name."""
    if lost := [one for one in rest if str(one.properties.get("block")).upper().startswith("*U")]:
        account.left_over(
            f"{account.file}: left out of `{account.key}`: {counted(len(lost), 'block')} without a name "
            f"(first: {lost[0].properties['block']!r:.60}, {lost[0].place}). Changed copies of a dynamic "
            "block are stored so. If these are boreholes, pick them too, or pick by the layer.",
            matters=True,
            amount=len(lost),
        )


def _note_other_forms(rest: list[Feature], role: Role, account: Account) -> None:
    """Account for the features that match the keys, but whose form does not suit the role."""
    groups = (
        (_having(rest, "polygon"), "polygon", ""),
        (_having(rest, "line"), "open line", ""),
        ([one for one in _having(rest, "point") if not is_block(one)], "point", ""),
        ([feature for feature in rest if not feature.forms], "feature", " without a usable geometry"),
    )
    for left, noun, detail in groups:
        if not left:
            continue
        amount = counted(len(left), noun) + detail
        words = (
            f"{account.file}: left out of `{account.key}`: {amount} (first: {left[0].place or 'its own'})."
        )
        if role == "zones" and noun != "point":
            advice = "Only closed outlines keep boreholes away, and lines whose entry has a setback."
            account.left_over(f"{words} {advice}", matters=True)
        elif role == "land" and _having(left, "outline"):
            account.left_over(f"{words} If the plot's outline is among them, close it.", matters=True)
        else:
            account.left_over(words)


def is_block(feature: Feature) -> bool:
    """Whether it is a drawing's symbol. Its lines and outlines are features of their own too."""
    return "block" in feature.properties and feature.geometry is not feature.centre and feature.space.drawn


def property_values(properties: Sequence[Mapping[str, Any]]) -> dict[str, Counter[str]]:
    """From the properties of each feature: for each property, how many features have each value."""
    values: dict[str, Counter[str]] = defaultdict(Counter)
    for own in properties:
        for name, value in own.items():
            values[name].update(filter(None, _texts(value)))
    return {name: counts for name, counts in values.items() if counts}


def _texts(value: Any) -> list[str]:
    """A property as the texts by which it is picked. 17.0 is "17", and none is ""."""
    if isinstance(value, tuple):
        return [text for item in value for text in _texts(item)]
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return [""]
    if isinstance(value, bool):
        return [str(value).lower()]
    if isinstance(value, float) and value.is_integer():
        return [str(int(value))]
    return [str(value).strip()]


def kind_property(properties: Sequence[Mapping[str, Any]], settled: Sequence[str] = ()) -> str | None:
    """The first property, apart from the `settled` ones, by which features are of different kinds."""
    for name, counts in property_values(properties).items():
        if name == "text" or name.casefold() in settled:
            continue
        values = {folded(value) for value in counts}
        if counts.total() < len(properties):
            values.add("")
        named = _KIND.fullmatch(re.sub(r"[\W_]", "", folded(name)))
        if len(values) > 1 and (named or any(map(_NO_LAND.fullmatch, values))):
            return name
    return None


def _kinds(features: Sequence[Feature], by: str | None) -> list[Kind]:
    """The features by their layer, if there are several, and by the property `by`."""
    groups: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for feature in features:
        value = _texts(feature.properties.get(by or ""))[0]
        groups[feature.layer, value].update(feature.forms)
    kinds_in = Counter(layer for layer, _ in groups)
    kinds = []
    for (layer, value), forms in groups.items():
        keys: dict[str, Any] = {"layer": layer} if len(kinds_in) > 1 else {}
        words = [f"layer {layer!r:.60}"] if layer else []
        if kinds_in[layer] > 1:
            keys["where"] = {by: value}
            words.append(f"{by} {value!r:.60}" if value else f"no {by}")
        kinds.append(Kind(", ".join(words) or "all", keys, forms["polygon"], forms["line"], forms["point"]))
    return kinds


def counted(count: int, noun: str) -> str:
    """As in "1 polygon" and "1,200 polygons"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _amounts(kind: Kind) -> str:
    counts = {"polygon": kind.polygons, "open line": kind.lines, "point": kind.points}
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _tally(kinds: list[Kind]) -> str:
    words = "; ".join(f"{kind.label} ({_amounts(kind)})" for kind in kinds[:LISTED])
    return f"{words} and {len(kinds) - LISTED:,} more" if len(kinds) > LISTED else words
