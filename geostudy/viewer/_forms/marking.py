"""A form that marks its own first values as assumed."""

from collections.abc import Callable, Mapping
from typing import Any

from geostudy.viewer._forms.form import Form


class MarkingForm(Form):
    """What an alternative starts with was not typed, so a measurement may replace it."""

    def bind(
        self, key: str, value: Any, write: Callable[[Any], None], start: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        """As `Form.bind`. A widget that is named by a label, and not by a key, chooses among alternatives."""

        def switch(new: Any) -> None:
            with self.draft.supplying():
                write(new)

        is_choice = key in self.draft.chosen or key == "limits"
        return super().bind(key, value, switch if is_choice else write, start)
