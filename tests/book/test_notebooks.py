"""The book's notebooks. `make test` also has nbval compare each with its committed outputs."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbformat
import papermill
import pytest
from chapter_parameters import PART_TWO

from geostudy.notebook.engine import launch
from geostudy.notebook.prose import fill_prose

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))
PAGES = sorted(ROOT.glob("book/*.ipynb"))
SANITISE = ROOT / "tests" / "nbval.cfg"

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
SHORT = {"days": 24, "steps": 30}
# For each chapter: cheap parameters other than its defaults, and a result that they must change.
OTHER_PARAMETERS = {
    "01-problem": ({"diffusivity": 0.1, "columns": 3}, "drift"),
    "02-finite-differences": ({"diffusivity": 0.02, "days": 40}, "limit"),
    "03-green-function": ({"diffusivity": 0.1, "modes": 40}, "peak"),
    "04-inverse-source": ({"modes": 20, "steps": 50, "noise": 0.5}, "source_noise"),
    "05-pipe-flow": ({"distance": 1, "velocity": 50000, "days": 60}, "outlet"),
    "06-one-exchanger": ({**SHORT, "scheme": "exact"}, "paper_error"),
    "07-lattice": ({**SHORT, "columns": 3, "spacing": 8, "diffusivity": 0.08}, "disturbance_error"),
    "08-optimisation": ({**SHORT, "search_days": 24, "columns": 3, "rows": 2}, "on_boundary"),
    "09-two-soils": (
        {**SHORT, "search_days": 24, "left_diffusivity": 0.1, "radii": [7], "longest_moves": [0.5]},
        "error_16",
    ),
    "10-cost": ({"search_days": 16, "max_iterations": 5, "repeats": 1}, "iterations"),
    **PART_TWO,
}


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]


def recorded(path):
    """The text of each result that a notebook printed, by name."""
    printed = "".join(output.get("text", "") for cell in code_cells(path) for output in cell.outputs)
    return dict(re.findall(r"^(\w+) = (.+)$", printed, re.MULTILINE))


def book_syntax(notebook):
    """What a reader in Jupyter would stumble on."""
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return re.findall(
        r"\{[a-z:]+\}`.*?`|^[`:]{3,}\{.*|^\(\S+\)=|\$\$ *\(\S+\)$|\w+: not recorded", text, re.M
    )


@each(CHAPTERS + PAGES)
def test_the_text_can_be_filled_from_the_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    fill_prose(notebook)
    assert not book_syntax(notebook)


@each(CHAPTERS + PAGES)
def test_the_outputs_are_those_of_one_clean_run(path):
    cells = code_cells(path)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert recorded(path) or not cells, "nbval would pass a notebook without outputs"
    for cell in cells:
        assert not any(one.output_type == "error" or one.get("name") == "stderr" for one in cell.outputs)
        assert cell.outputs or not re.search(r"^(record|show|table)\(", cell.source, re.MULTILINE)
        assert "nbval" not in f"{cell.source} {cell.metadata}".lower(), "no cell may escape the comparison"
        assert not {"papermill", "execution"} & set(cell.metadata)


@each(CHAPTERS)
def test_each_figure_has_numbers_that_nbval_checks(path):
    """nbval ignores pictures, so a section with a figure must print results or a table as well."""
    sections = [set()]
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown" and re.search("^## ", cell.source, re.MULTILINE):
            sections.append(set())
        for output in cell.get("outputs", []):
            sections[-1].update(output.get("data", [output.output_type]))
    assert any("image/png" in kinds for kinds in sections)
    for number, kinds in enumerate(sections):
        assert "image/png" not in kinds or kinds & {"stream", "text/markdown", "text/html"}, number


@each(CHAPTERS + PAGES)
def test_only_chapters_take_parameters(path):
    """The scorecard and the errors speak of the paper, so they must run at its parameters alone."""
    tagged = [cell for cell in code_cells(path) if "parameters" in cell.metadata.get("tags", [])]
    assert len(tagged) == (path in CHAPTERS)


@each(CHAPTERS)
def test_other_parameters_change_the_results(path, tmp_path):
    parameters, result = OTHER_PARAMETERS[path.stem]
    assert set(parameters) <= set(papermill.inspect_notebook(path))
    committed, out = path.read_bytes(), tmp_path / "out.ipynb"
    launch(path, out, parameters, cwd=tmp_path)
    assert not book_syntax(nbformat.read(out, as_version=4))
    assert recorded(out)[result] != recorded(path)[result]
    assert path.read_bytes() == committed
    assert list(tmp_path.iterdir()) == [out]


def test_the_front_pages_find_the_chapters_outputs():
    markdown = runpy.run_path(str(ROOT / "book" / "_extensions" / "chapter_output.py"))["markdown"]
    gallery = nbformat.read(ROOT / "book" / "figures.ipynb", as_version=4)
    texts = [(ROOT / "book" / "intro.md").read_text(encoding="utf-8"), *(one.source for one in gallery.cells)]
    wanted = re.findall(r"\{chapter-output\} (\S+) (.+)", "\n".join(texts))
    shown = {markdown(ROOT / "book" / link, name) for link, name in wanted}
    tables = {text for text in shown if text.startswith("|")}
    assert len(tables) == 2
    assert len(shown - tables) == 10  # the method, and the paper's ten, of which the last two are one
    with pytest.raises(LookupError, match=r"01-problem\.ipynb has 0 figures or tables for 'nothing'"):
        markdown(CHAPTERS[0], "nothing")


def test_a_bad_parameter_is_refused_by_name(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match=r"soil\.diffusivity: must be positive"):
        papermill.execute_notebook(CHAPTERS[0], None, {"diffusivity": -1}, cwd=tmp_path, progress_bar=False)


@pytest.mark.parametrize(("factor", "exit_code"), [(1.0, 0), (1.01, 1)])
def test_nbval_notices_one_percent_in_the_kernel(factor, exit_code, tmp_path):
    # IPython runs this file before the first cell. Every form of the kernel has `decay` as a factor.
    startup = tmp_path / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "scale.py").write_text(
        "from geostudy import green\n"
        f"green.decay = lambda *arguments, true=green.decay: {factor} * true(*arguments)\n"
    )
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-p", "no:cacheprovider"]
    command += ["--nbval-sanitize-with", SANITISE, ROOT / "notebooks" / "03-green-function.ipynb"]
    environment = {**os.environ, "IPYTHONDIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == exit_code, done.stdout
    assert ("Cell outputs differ" in done.stdout) == bool(exit_code)


def test_the_build_keeps_the_placeholders(tmp_path):
    text = "It is {glue:text}`x`."
    cells = [nbformat.v4.new_markdown_cell(text), nbformat.v4.new_code_cell("x = 1")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=KERNEL), tmp_path / "in.ipynb")
    assert runpy.run_path(str(ROOT / "book" / "build.py"))["execute"](
        tmp_path / "in.ipynb", tmp_path / "out.ipynb"
    )
    prose, code = nbformat.read(tmp_path / "out.ipynb", as_version=4).cells
    assert (prose.source, prose.metadata, code.execution_count) == (text, {}, 1)
