"""The book's notebooks. `make test` also has nbval compare each with its committed outputs."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import cases_fields
import cases_method
import nbformat
import papermill
import pytest
import yaml
from chapter_parameters import PART_TWO

import geostudy
from geostudy.notebook.prose import glued

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))
PAGES = sorted(ROOT.glob("book/*.ipynb"))
SANITISE = ROOT / "tests" / "nbval.cfg"

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
CHANGED = "This run differs from the book"
CASES = cases_method.CASES | cases_fields.CASES | PART_TWO


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]


def recorded(path):
    """The text of each result that a notebook kept, by name."""
    return {name: one.shown for name, one in glued(nbformat.read(path, as_version=4)).items()}


def prose(path):
    """All that a notebook says, in its Markdown cells and its outputs."""
    parts = []
    for cell in nbformat.read(path, as_version=4).cells:
        parts += [cell.source] if cell.cell_type == "markdown" else []
        parts += [
            one.get("data", {}).get("text/markdown", one.get("text", "")) for one in cell.get("outputs", [])
        ]
    return "\n".join(parts)


def book_syntax(path):
    """What a reader in Jupyter or on GitHub would stumble on."""
    return re.findall(r"\{[a-z:]+\}`.*?`|^[`:]{3,}\{.*|^\(\S+\)=|\$\$ *\(\S+\)$", prose(path), re.M)


@each(CHAPTERS)
def test_a_chapter_reads_well_outside_the_book(path):
    assert not book_syntax(path)
    assert CHANGED not in prose(path), "its Chapter must list the values of its parameters cell"


@each(CHAPTERS + PAGES)
def test_the_outputs_are_those_of_one_clean_run(path):
    cells = code_cells(path)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert any(cell.outputs for cell in cells) or not cells, "nbval would pass a notebook without outputs"
    for cell in cells:
        assert not any(one.output_type == "error" or one.get("name") == "stderr" for one in cell.outputs)
        assert cell.outputs or not re.search(r"^(record|say|show|table)\(", cell.source, re.MULTILINE)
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
def test_a_plain_papermill_run_has_its_own_numbers_and_words(path, tmp_path):
    parameters, result, absent, present = CASES[path.stem]
    assert set(parameters) <= set(papermill.inspect_notebook(path))
    committed, out = path.read_bytes(), tmp_path / "out.ipynb"
    papermill.execute_notebook(path, out, parameters, cwd=tmp_path, progress_bar=False, autosave_cell_every=0)
    text = " ".join(prose(out).split())
    assert not book_syntax(out) and not re.search(r"\b(nan|inf)\b", text)
    assert [phrase for phrase in absent if phrase in text] == []
    assert [phrase for phrase in present if phrase not in text] == []
    if result:  # the tutorial prints its values, and keeps no results
        assert text.index(CHANGED) < text.index("## ")
        assert recorded(out).keys() >= recorded(path).keys()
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


@each([*PAGES, ROOT / "book" / "intro.md", ROOT / "book" / "conclusions.md"])
def test_a_page_cites_only_results_that_others_recorded_and_adds_no_unit(path):
    """A page's own numbers are outputs, which read outside the book too."""
    text = prose(path) if path.suffix == ".ipynb" else path.read_text(encoding="utf-8")
    cited = re.findall(r"\{glue:text\}`(\S+)::(\w+):s`\s?(%|\w*)", text)
    assert len(cited) == text.count("{glue")
    results = {link: recorded(path.parent / link) for link in {link for link, *_ in cited}}
    for link, name, next_word in cited:
        assert next_word != re.split(r"[\d\s]", results[link][name])[-1] or not next_word, name


def test_the_readme_has_the_numbers_of_the_notebooks():
    """It cannot cite them, since it is read outside the book."""
    text = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    text = text.replace(" %", "%").replace("−", "-")
    phrases = {
        "book/scorecard": [
            "Of {claims} observations that we could test, {reproduced} are reproduced, {partly} partly",
            "{holds} hold, {holds_within_limits} hold within limits, {refuted} are refuted",
        ],
        "notebooks/07-lattice": [
            "differ by {error_at_wall} if the pipe reads the soil on its wall",
            "and get {disturbance_error}",
            "{matched_printed} with the paper's scheme for the source, and by {matched} with our",
            "within {holds_within} up to αt/d² = {holds_until}",
            "has {paper_fourier}. A real field, 6 m apart for 25 years, has {real_fourier}",
            "from {crowded_lone} to {crowded_together}",
        ],
        "notebooks/08-optimisation": ["{heat_gain} in uniform soil"],
        "notebooks/09-two-soils": [
            "{heat_gain_16} for 16 exchangers, but {heat_gain_30} for 30",
            "is {heat_gain_unshifted}",
        ],
        "notebooks/12-validation": ["are {design_error} off", "are {published_error} off"],
    }
    for page, wanted in phrases.items():
        results = recorded(ROOT / f"{page}.ipynb")
        assert [one for one in wanted if one.format(**results) not in text] == []


def test_the_book_and_the_citation_name_this_version():
    sentence = runpy.run_path(str(ROOT / "book" / "_extensions" / "built_with.py"))["sentence"]()
    assert f"geostudy {geostudy.__version__}," in sentence
    assert f"papermill {papermill.__version__}" in sentence
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == geostudy.__version__


def test_a_bad_parameter_is_refused_by_name(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match=r"Error: diffusivity: must be positive"):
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
