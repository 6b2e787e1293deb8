import subprocess
import sys

import nbformat
import numpy as np
import papermill
import pytest
from myst_nb.core.variables import format_plain_text
from myst_nb.ext.glue import extract_glue_data_cell

from geostudy.notebook import record, table


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((1.23456,), "1.23"),
        ((np.float32(1.5), ".2f"), "1.50"),
        ((np.array([0.0123]), ".1%"), "1.2%"),
        ((np.int64(12345),), "12345"),
        ((12345, ",d"), "12,345"),
        ((-1e-17, ".2f"), "0.00"),
        ((np.True_,), "True"),
        (("partly",), "partly"),
    ],
)
def test_prints_one_rounded_line(arguments, text, capsys):
    record("x", *arguments)
    assert capsys.readouterr().out == f"x = {text}\n"


def test_refuses_an_array():
    with pytest.raises(TypeError, match="x must be one number"):
        record("x", np.ones(3))


def test_nbval_and_the_book_see_only_the_rounded_text(tmp_path):
    source = "from geostudy.notebook import record\nrecord('x', 1.5001, '.2f')"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    notebook = papermill.execute_notebook(notebook, None, kernel_name="python3", language="python")
    notebook.cells = [
        nbformat.v4.new_code_cell(
            source.replace("1.5001", value), outputs=notebook.cells[0].outputs, execution_count=1
        )
        for value in ("1.5002", "1.515")
    ]
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-rA"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "PASSED changed.ipynb::Cell 0" in report
    assert "FAILED changed.ipynb::Cell 1" in report

    [(name, glued)] = extract_glue_data_cell(notebook.cells[0])
    assert (name, format_plain_text(glued.data["text/plain"], "s")) == ("x", "1.50")


def test_a_unit_follows_the_number(capsys):
    record("x", 0.1234, ".2f", "s")
    assert capsys.readouterr().out == "x = 0.12 s\n"


def test_a_table_is_markdown_with_powers_of_ten(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: shown.append(bundle["text/markdown"]))
    table(["Case", 1], [("one", "2.3e-04")])
    assert shown == ["| Case | 1 |\n| --- | --- |\n| one | 2.3\xa0×\xa010⁻⁴ |"]
