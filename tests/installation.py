"""Install the package outside the checkout, and use it there: `make wheel`.

The argument is anything that pip installs: a wheel, or git+file://... for a clone.
"""

import json
import socket
import subprocess
import sys
import tempfile
import time
import venv
from contextlib import suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

PINS = Path(__file__).resolve().parent.parent / "requirements.txt"
DEVELOPMENT = {"distributed", "hypothesis", "jupyter-book", "mypy", "nbval", "pygfunction", "pytest", "ruff"}
PAGE = """
from importlib.resources import files
from streamlit.testing.v1 import AppTest
page = AppTest.from_file(str(files("geostudy") / "viewer" / "app.py"), default_timeout=120).run()
assert not page.exception and page.metric, page.exception
"""


def check(source, folder):
    venv.create(folder / "environment", with_pip=True)
    programs = folder / "environment" / "bin"

    def run(program, *arguments):
        print(program, *(str(word).strip().splitlines()[0] for word in arguments), flush=True)
        command = [programs / program, *arguments]
        return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    run("pip", "install", "--quiet", "--constraint", PINS, source)
    installed = {one["name"].lower() for one in json.loads(run("pip", "list", "--format", "json"))}
    assert not installed & DEVELOPMENT, installed & DEVELOPMENT

    run("geostudy", "optimize", "paper-lattice", "--out", "paper")
    paper = json.loads((folder / "paper" / "summary.json").read_text())
    assert paper["objective_final"] < paper["objective_initial"]

    run("geostudy", "plan", "design-school", "--out", "school")
    assert json.loads((folder / "school" / "summary.json").read_text())["margin"] >= 0
    assert "data:image/png" in (folder / "school" / "report.html").read_text(encoding="utf-8")

    assert "2 of 2" in run(
        "geostudy", "sweep", "03-green-function", "--vary", "modes=20,40", "--out", "sweep"
    )

    run("python", "-c", PAGE)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        [programs / "geostudy", "view", "--no-browser", "--port", str(port)], cwd=folder
    ) as view:
        try:
            assert any(healthy(port) for _ in range(120)), "the viewer did not start"
        finally:
            view.terminate()


def healthy(port):
    time.sleep(0.5)
    with suppress(OSError):
        return (
            build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/_stcore/health", timeout=5).read()
            == b"ok"
        )
    return False


if __name__ == "__main__":
    (given,) = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        check(Path(given).resolve() if Path(given).exists() else given, Path(name))
    print(f"{given} installs and works.")
