"""An executed notebook's text, from the book's MyST to the plain Markdown that Jupyter shows."""

import ast
import re
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

_KEPT = "geostudy"  # in a cell's metadata: its text before and after, so that the output can be run again
_ROLE = r"\{(?P<role>[a-z][\w:-]*)\}`(?P<content>[^`]+)`"
_ROLE_OR_CODE = re.compile(rf"{_ROLE}|(?P<ticks>`+).+?(?P=ticks)", re.DOTALL)
_FENCE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})(?:\{(?P<name>[\w:-]+)\})?(?P<title>.*)\n(?P<body>(?s:.*?))^(?P=fence)[ \t]*$",
    re.MULTILINE,
)
_OPTIONS = re.compile(r"\A(?::[\w-]+:.*\n)*")
_DISPLAY = re.compile(r"\$\$(?P<formula>.+?)\$\$(?:[ \t]*\((?P<label>[\w:.-]+)\))?", re.DOTALL)
_TARGET = re.compile(r"^\([\w:.-]+\)=[ \t]*\n?", re.MULTILINE)


class Glued(NamedTuple):
    """A recorded result: as the text quotes it, and before rounding."""

    shown: Any
    value: Any


def glued(notebook: Mapping[str, Any]) -> dict[str, Glued]:
    """The numbers and texts that were recorded, or glued with myst_nb itself, by name."""
    found = {}
    for output in _outputs(notebook):
        glue = output.get("metadata", {}).get("scrapbook")
        if not glue:
            continue
        text = output["data"].get(glue.get("mime_prefix", "") + "text/plain", "")
        with suppress(ValueError, SyntaxError):
            value = _literal(output["metadata"].get("unrounded", text))
            if isinstance(value, str | int | float):
                found[glue["name"]] = Glued(_literal(text), value)
    return found


def template(cell: Mapping[str, Any]) -> str:
    """A text cell with its placeholders, also after `fill_prose`, unless it has been edited since."""
    kept = cell["metadata"].get(_KEPT, {})
    return str(kept["before"] if kept.get("after") == cell["source"] else cell["source"])


def fill_prose(notebook: Any) -> None:
    """Rewrite the text cells and the tables of an executed notebook, in place."""
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "markdown"]
    texts = [_FENCE.sub(_directive, template(cell)) for cell in cells]
    labels = [found["label"] for text in texts for found in _DISPLAY.finditer(text) if found["label"]]
    page = _Page(glued(notebook), {label: number for number, label in enumerate(labels, 1)})
    for cell, text in zip(cells, texts, strict=True):
        before = template(cell)
        after = page.plain(text)
        if after != before:
            cell["source"] = after
            cell["metadata"][_KEPT] = {"before": before, "after": after}
    for output in _outputs(notebook):
        if "text/markdown" in output.get("data", {}):
            output["data"]["text/markdown"] = page.plain(output["data"]["text/markdown"])


class _Page(NamedTuple):
    results: Mapping[str, Glued]
    equations: Mapping[str, int]

    def plain(self, text: str) -> str:
        text = _TARGET.sub("", text)
        text = _DISPLAY.sub(self._equation, text)
        return _ROLE_OR_CODE.sub(self._role, text)

    def _equation(self, found: re.Match[str]) -> str:
        number = self.equations.get(found["label"])
        return f"$$\n{found['formula'].strip()} \\tag{{{number}}}\n$$" if number else found[0]

    def _role(self, found: re.Match[str]) -> str:
        role = found["role"]
        content = found["content"]
        if role is None:
            return found[0]
        if role.startswith("glue") and "::" in content:  # a result of another notebook
            return _escaped(f"[see {content.partition('::')[0].rpartition('/')[2]}]")
        if role.startswith("glue"):
            name, _, spec = content.partition(":")
            return self._result(name, spec)
        if role.startswith("cite"):
            return _citation(content, in_text=role.startswith("cite:t"))
        if role == "eq":
            number = self.equations.get(content)
            return f"({number})" if number else f"(“{_words(content)}”, in another chapter)"
        if role == "math":
            return f"${content}$"
        if role in ("sub", "sup"):
            return f"<{role}>{content}</{role}>"
        words = re.sub(r"\s*<[^<>]*>$", "", content)
        target = content.rpartition("<")[2].rstrip(">")
        if role == "numref":  # Jupyter numbers no figures
            return f"the figure “{_words(target)}”"
        return _words(content) if words == content and role in ("ref", "doc") else words

    def _result(self, name: str, spec: str) -> str:
        if name not in self.results:
            return _escaped(f"[{name}: not recorded]")
        shown = self.results[name].shown
        with suppress(ValueError):
            shown = format(shown, spec)
        return _escaped(str(shown))


def _outputs(notebook: Mapping[str, Any]) -> Iterator[Any]:
    return (output for cell in notebook["cells"] for output in cell.get("outputs", []))


def _literal(text: str) -> Any:
    text = re.sub(r"^np\.\w+\((.*)\)$", r"\1", text)
    return float(text) if text.lstrip("-") in ("nan", "inf") else ast.literal_eval(text)


def _directive(found: re.Match[str]) -> str:
    """A labelled formula in dollars, code as code, and any other directive as a quotation under its title."""
    name = found["name"]
    title = found["title"].strip()
    body = _OPTIONS.sub("", found["body"]).strip()
    if name is None:
        return found[0]
    if name == "math":
        label = re.search(r"^:label:\s*(\S+)", found["body"], re.MULTILINE)
        return f"$$\n{title}{body}\n$$" + (f" ({label[1]})" if label else "")
    if name.startswith("code"):
        return f"```{title}\n{body}\n```"
    if name.endswith("bibliography"):
        return ""
    head = title or name.rpartition(":")[2].capitalize()
    return textwrap.indent(f"**{head}**\n\n{_FENCE.sub(_directive, body)}", "> ", lambda line: True)


def _citation(content: str, *, in_text: bool) -> str:
    """First author and year, from a key such as `eskilson1987`: a notebook comes without the bibliography."""
    works = []
    for key in re.sub(r"\{[^}]*\}", "", content).split(","):
        named = re.fullmatch(r"([a-z-]+)[_:]?((?:1[89]|20)\d\d).*", key.strip(), re.IGNORECASE)
        if not named:
            works.append(_escaped(key.strip()))
        elif in_text:
            works.append(f"{named[1].title()} ({named[2]})")
        else:
            works.append(f"{named[1].title()} {named[2]}")
    return "; ".join(works) if in_text else f"({'; '.join(works)})"


def _words(label: str) -> str:
    return re.sub(r"[-_:]+", " ", re.sub(r"^(eq|fig|sec)[-_:]|^.*/", "", label))


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>$|&]", r"\\\g<0>", text)
