"""Build the book outside the checkout's tracked files.

    python book/build.py                         all pages, from their stored outputs
    python book/build.py --execute               execute every notebook first
    python book/build.py 07 errors --out DIR     preview the pages whose names start so
    python book/build.py --refresh [PAGE ...]    renew the stored outputs, and build nothing

A warning fails a full build. A preview only prints it, since links to the other pages must break.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import yaml  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parent.parent
TIMED = "10-cost"
"""The chapter that measures times, and so runs alone."""
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL", "NUMBA")}


def pages(prefixes: list[str]) -> list[Path]:
    """The book's pages, or those whose names start with one of `prefixes`."""
    found = sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("book/*.ipynb"), *ROOT.glob("book/*.md")])
    for prefix in prefixes:
        if not any(page.name.startswith(prefix) for page in found):
            sys.exit(f"No page starts with {prefix}; choose from {', '.join(page.stem for page in found)}")
    return [page for page in found if page.name.startswith(tuple(prefixes) or "")]


def execute(notebook: Path, copy: Path) -> bool:
    """Run a notebook into `copy`, placeholders kept, and leave no trace of when or where it ran."""
    start = time.perf_counter()
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"} | ONE_THREAD
    command = [sys.executable, "-m", "geostudy.notebook.engine", str(notebook), str(copy)]
    done = subprocess.run(command, env=environment, cwd=copy.parent, capture_output=True, text=True)
    if done.returncode:
        print(f"{notebook.name} failed:\n{done.stderr[-3000:]}", file=sys.stderr)
        return False
    content = nbformat.read(copy, as_version=4)
    content.metadata.pop("papermill", None)
    content.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in content.cells:
        cell.metadata = {
            key: value
            for key, value in cell.metadata.items()
            if value and key not in ("papermill", "execution")
        }
    nbformat.write(content, copy)
    print(f"  {notebook.stem}: {time.perf_counter() - start:.0f} s", flush=True)
    return True


def execute_all(chosen: list[Path], source: Path) -> list[Path]:
    """Run the notebooks among `chosen` into `source`, two at a time. Returns those that ran to the end."""
    notebooks = [page for page in chosen if page.suffix == ".ipynb"]
    print(f"Executing {len(notebooks)} notebooks", flush=True)
    finished = []
    for alone in (False, True):
        batch = [page for page in notebooks if (page.stem == TIMED) == alone]
        with ThreadPoolExecutor(2) as pool:
            passed = pool.map(lambda page: execute(page, source / page.relative_to(ROOT)), batch)
            finished += [page for page, good in zip(batch, passed, strict=True) if good]
    return finished


def contents(chosen: list[Path]) -> dict:
    """The table of contents, cut down to the `chosen` pages."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    names = [page.relative_to(ROOT).with_suffix("").as_posix() for page in chosen]
    toc["root"] = toc["root"] if toc["root"] in names else "preview"
    for part in toc["parts"]:
        part["chapters"] = [chapter for chapter in part["chapters"] if chapter["file"] in names]
    toc["parts"] = [part for part in toc["parts"] if part["chapters"]]
    return toc if toc["parts"] else {"format": toc["format"], "root": toc["root"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help="the start of a page's file name")
    parser.add_argument("--out", type=Path, default=ROOT / "_build", help="gets source/ and html/")
    parser.add_argument("--execute", action="store_true", help="execute the notebooks first")
    parser.add_argument("--refresh", action="store_true", help="execute them, and store the outputs")
    options = parser.parse_args()
    chosen, out = pages(options.pages), options.out.resolve()
    source, html = out / "source", out / "html"

    if (source.exists() or html.exists()) and not (source / "_toc.yml").exists():
        sys.exit(f"{out} has a source/ or html/ folder that is not a build of the book; choose another --out")
    for folder in (source, html):
        shutil.rmtree(folder, ignore_errors=True)
    source.mkdir(parents=True)
    for name in ("_toc.yml", "_config.yml"):
        shutil.copy(ROOT / name, source)
    for name in ("book", "notebooks"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    if options.pages:
        (source / "_toc.yml").write_text(yaml.safe_dump(contents(chosen)), encoding="utf-8")
        (source / "preview.md").write_text("# Preview\n\n```{tableofcontents}\n```\n", encoding="utf-8")

    if options.execute or options.refresh:
        finished = execute_all(chosen, source)
        for page in finished if options.refresh else []:
            shutil.copyfile(source / page.relative_to(ROOT), page)
        if len(finished) < sum(page.suffix == ".ipynb" for page in chosen):
            sys.exit("A notebook failed.")
        if options.refresh:
            return

    print("Building the book", flush=True)
    command = [Path(sys.executable).with_name("jupyter-book"), "build", source, "--quiet"]
    strict = [] if options.pages else ["--warningiserror", "--keep-going"]
    done = subprocess.run([*command, *strict], stdout=subprocess.PIPE)
    if (source / "_build" / "html").exists():
        (source / "_build" / "html").rename(html)
    if done.returncode:
        sys.exit("The book has errors or warnings.")
    print(f"Book: {html / 'index.html'}")


if __name__ == "__main__":
    main()
