"""Record a release: `python tests/released/record.py COMMIT`, with that commit's package on the path.

It writes the import paths, the public names with their arguments, and bundled scenarios with the summaries of
their runs. A name is public if the release's reference page or one of its notebooks offers it.
"""

import ast
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path

import geostudy
from geostudy._moved import MOVED

HERE = Path(__file__).parent
CHECKOUT = Path(geostudy.__file__).parents[1]
RUNS = {
    "paper-single": "simulate",
    "paper-lattice": "optimize",
    "design-lattice": "simulate",
    "design-two-soils": "optimize",
    "design-neighbour": "optimize",
    "design-house": "plan",
    "design-school": "plan",
    "design-courtyard": "plan",
    "design-groundwater": "plan",
    "trt-made-up": "trt",
}


def defined(body):
    """The names without an underscore that these statements define, each with its statement and docstring."""
    for node, after in zip(body, [*body[1:], None], strict=False):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
            described = bool(ast.get_docstring(node))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [one.id for target in targets for one in ast.walk(target) if isinstance(one, ast.Name)]
            described = isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
        else:
            continue
        yield from ((name, node, described) for name in names if not name.startswith("_"))


def used_by_notebooks():
    """The dotted names that the notebooks import, or take from something that they import."""
    for path in [*CHECKOUT.glob("notebooks/*.ipynb"), *CHECKOUT.glob("book/*.ipynb")]:
        cells = json.loads(path.read_text("utf-8"))["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        nodes = list(ast.walk(ast.parse(re.sub(r"(?m)^%.*", "", code))))
        imported = {"geostudy": "geostudy"} | {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in nodes
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        yield from imported.values()
        for node in nodes:
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported:
                yield f"{imported[node.value.id]}.{node.attr}"


def released_before():
    """The dotted names of the earlier lists, under the paths that the reference page's table gives."""
    for listing in HERE.glob("names-*.txt"):
        for module, *entry in map(str.split, listing.read_text().splitlines()[1:]):
            homes = [f"geostudy.{home}" for home in MOVED.get(module.removeprefix("geostudy."), [])]
            paths = [module, *homes] if len(homes) == 1 else [module]
            yield from (f"{path}.{name}" for path in paths for name in entry[:1])


def arguments(function):
    """Its named arguments in order, with `*` before those that only go by name."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return ""
    ordered = [one.name for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD]
    by_name = [one.name for one in parameters if one.kind is one.KEYWORD_ONLY]
    return ",".join(ordered + (["*", *by_name] if by_name else [])) if ordered else ""


def public_names():
    """Lines of a module, a name in it, and its arguments. A module alone is an import path."""
    page = (CHECKOUT / "book" / "reference.md").read_text("utf-8")
    documented = set(re.findall(r"\.\. auto(?:module|class):: (\S+)", page))
    offered = {*used_by_notebooks(), *released_before(), *documented}
    for path in sorted(CHECKOUT.glob("geostudy/**/*.py")):
        parts = [part for part in path.relative_to(CHECKOUT).with_suffix("").parts if part != "__init__"]
        if any(part.startswith("_") for part in parts):
            continue
        module = ".".join(parts)
        yield module
        if module == "geostudy.viewer.app":  # importing it draws the page
            continue
        loaded = import_module(module)
        own = list(defined(ast.parse(path.read_text("utf-8")).body))
        for name in sorted(set(dir(loaded)) - {name for name, *_ in own}):
            exported = module in documented and name in getattr(loaded, "__all__", ())
            if exported or (f"{module}.{name}" in offered and not inspect.ismodule(getattr(loaded, name))):
                yield f"{module} {name}"
        for name, node, described in own:
            on_the_page = (module in documented and described) or f"{module}.{name}" in documented
            if not (on_the_page or f"{module}.{name}" in offered):
                continue
            found = getattr(loaded, name)
            written_out = isinstance(node, ast.FunctionDef | ast.ClassDef)
            yield f"{module} {name} {arguments(found) if written_out else ''}".strip()
            for member, statement, described in defined(node.body if isinstance(node, ast.ClassDef) else []):
                shown = (on_the_page and described) or f"{module}.{name}.{member}" in offered
                if shown and isinstance(statement, ast.FunctionDef):
                    yield f"{module} {name}.{member} {arguments(getattr(found, member))}".strip()


if __name__ == "__main__":
    commit = sys.argv[1]
    heading = f"# The public names at commit {commit}: a module, a name in it and its arguments."
    listing = HERE / f"names-{commit}.txt"
    listing.unlink(missing_ok=True)
    listing.write_text("\n".join([heading, *public_names()]) + "\n")
    runs = {
        name: {
            "scenario": geostudy.load_scenario(name).text,
            "summary": getattr(geostudy, command)(name, figures=False).summary,
        }
        for name, command in RUNS.items()
    }
    (HERE / f"runs-{commit}.json").write_text(json.dumps(runs, indent=1, ensure_ascii=False) + "\n", "utf-8")
