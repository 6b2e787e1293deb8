"""`papermill --engine geostudy`: the numbers reach the text, and a silent kernel is started again."""

import json
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from papermill.engines import NBClientEngine

from geostudy.notebook.engine import Engine
from geostudy.notebook.prose import fill_prose


def filled(*texts):
    notebook = new_notebook(cells=[new_markdown_cell(text) for text in texts])
    fill_prose(notebook)
    return [cell.source for cell in notebook.cells]


def test_the_text_follows_the_parameters_also_when_the_output_is_run_again(tmp_path):
    code = "from geostudy.notebook import record\nrecord('area', side**2, '.2f')\nrecord('word', '*a*')"
    cells = [
        new_markdown_cell("It is {glue:text}`area` m², or {glue:text}`word`."),
        new_code_cell("side = 1", metadata={"tags": ["parameters"]}),
        new_code_cell(code),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "1.ipynb")
    for side, area in ((2, "4.00"), (3, "9.00")):
        command = [sys.executable, "-m", "papermill", "--engine", "geostudy", "-k", "python3", "-l", "python"]
        command += [f"{side - 1}.ipynb", f"{side}.ipynb", "-p", "side", str(side)]
        subprocess.run(command, cwd=tmp_path, check=True)
        assert nbformat.read(tmp_path / f"{side}.ipynb", 4).cells[0].source == rf"It is {area} m², or \*a\*."


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("As {cite}`eskilson1987,javed2011`.", "As (Eskilson 1987; Javed 2011)."),
        ("{cite:t}`eskilson1987` and {cite:p}`paper`", "Eskilson (1987) and (paper)"),
        ("(drift)=\n## The {term}`drift`", "## The drift"),
        ("{ref}`this <a-b>`, {doc}`../book/outside-references`", "this, outside references"),
        (":::{note}\n:class: wide\nOne {math}`x`.\n\nTwo.\n:::", "> **Note**\n> \n> One $x$.\n> \n> Two."),
        ("{glue:text}`../a/07.ipynb::x:s`", r"\[see 07.ipynb\]"),
        ("{glue:text}`lost`", r"\[lost: not recorded\]"),
        ("Write `` {glue:text}`x` `` or\n```\n{eq}`y`\n```\n$$a$$", None),
    ],
)
def test_the_books_syntax_becomes_plain_markdown(text, plain):
    assert filled(text) == [plain or text]


def test_equations_are_numbered_through_the_notebook():
    texts = filled("By {eq}`b` and {eq}`eq-far-off`:\n\n$$\nx\n$$ (a)", "```{math}\n:label: b\ny\n```")
    assert texts == [
        "By (2) and (“far off”, in another chapter):\n\n$$\nx \\tag{1}\n$$",
        "$$\ny \\tag{2}\n$$",
    ]


@pytest.mark.parametrize(("answers", "starts"), [(False, 3), (True, 1)])
def test_only_a_kernel_that_never_answered_is_started_again(answers, starts, monkeypatch):
    calls = []

    def fail(notebook, kernel_name, on_notebook_start):
        calls.append(answers and on_notebook_start(notebook=notebook))
        raise RuntimeError("Kernel died")

    monkeypatch.setattr(NBClientEngine, "execute_notebook", fail)
    with pytest.raises(RuntimeError):
        Engine.execute_notebook(new_notebook(), "python3")
    assert len(calls) == starts


def test_a_kernel_that_dies_at_its_first_start_costs_nothing(tmp_path, monkeypatch):
    start = (
        "import os, runpy\n"
        "os.path.exists('tried') or (open('tried', 'w').close(), os._exit(1))\n"
        "runpy.run_module('ipykernel_launcher', run_name='__main__')"
    )
    spec = {"argv": [sys.executable, "-c", start, "-f", "{connection_file}"], "language": "python"}
    (tmp_path / "kernels" / "shaky").mkdir(parents=True)
    (tmp_path / "kernels" / "shaky" / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    notebook = new_notebook(cells=[new_code_cell("print(7)")], metadata={"papermill": {}})
    notebook.cells[0].metadata.papermill = {}
    assert Engine.execute_notebook(notebook, "shaky", progress_bar=False).cells[0].outputs[0].text == "7\n"
