"""What the scenario schemas of all models are built from."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, cast

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo

from geostudy.errors import ConflictError, UnknownKeyError, suggestion

FORMAT = 1
"""Version of the scenario and result formats."""

MAX_FILE_BYTES = 50_000_000


class FileName(str):
    """A path in a scenario. Values of this type are what gets read with it and saved with its results."""


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
File = Annotated[str, Field(min_length=1), AfterValidator(FileName)]


class Section(BaseModel):
    """A table of a scenario.

    Declare each key with `setting`. A validator that spans keys raises `InputError` with a `key`
    relative to its own table.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            for key in table:
                if key not in cls.model_fields:
                    raise UnknownKeyError(f"unknown key; {suggestion(str(key), cls.model_fields)}", str(key))
        return table


def setting(default: Any, unit: str, help: str, label: str = "", *, needs: str = "", **limits: Any) -> Any:
    """Declare a key, for the checks, the book, the viewer, the report and the sweeps.

    A default of `...` makes it required. Give a `label` where the key's own name does not explain it.
    `needs` names, with spaces between, what a run must have for the key to count. A key that needs "load" is
    refused beside an inlet temperature. `DesignSettings.needs` and the report's inputs have the others.
    """
    extra: dict[str, Any] = {"unit": unit, "needs": needs.split()}
    return Field(default, title=label or None, description=help, json_schema_extra=extra, **limits)


def unit_of(field: FieldInfo) -> str:
    """A key's unit, if it has one."""
    return str(cast(dict[str, Any], field.json_schema_extra or {}).get("unit", ""))


def needs_of(field: FieldInfo) -> set[str]:
    """What a run must have for a key to count."""
    return set(cast(dict[str, Any], field.json_schema_extra)["needs"])


class Settings(Section):
    """The keys that every scenario has."""

    format: Whole = setting(FORMAT, "", "Version of the scenario format.")
    model: str = setting(
        ..., "", '"published" for the paper\'s method, "design" for real fields, "trt" for a response test.'
    )
    title: str = setting("", "", "Shown on reports.", "Project name", max_length=200)


class ReportedSettings(Settings):
    """The keys of a scenario whose report goes to a client. Like the title, they change no result."""

    client: str | None = setting(None, "", "For whom the report is made.", max_length=200)
    address: str | None = setting(None, "", "The site's address, shown on the report.", max_length=200)
    author: str | None = setting(None, "", "Who answers for the report.", max_length=200)


def plain(value: Any, rename: Callable[[str], str] = str) -> Any:
    """Settings as the dictionaries and lists that TOML holds, with each file name passed through `rename`."""
    if isinstance(value, BaseModel):
        return {key: plain(item, rename) for key, item in value if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item, rename) for item in value]
    return rename(str(value)) if isinstance(value, FileName) else value


def exclusive(section: Section, *keys: str) -> None:
    """Refuse a table that gives more than one of `keys`."""
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        raise ConflictError(f"cannot stand beside `{given[0]}`; keep one of the two", given[1])
