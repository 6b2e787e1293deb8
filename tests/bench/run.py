"""Measure everything on the performance page, and write it: `make bench`."""

import argparse
import json
import os
import platform
import re
import shutil
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path
from string import Template

import numpy as np
import tomli_w
from meter import CAP_SECONDS, GEOSTUDY, best, job, process

HERE = Path(__file__).parent
BOOK = HERE.parent.parent / "book"
TEMPLATE = HERE / "page.md"
PAGE = BOOK / "performance.md"
sys.path.insert(0, str(HERE.parent / "helpers"))

import cases  # noqa: E402
import outside  # noqa: E402

from geostudy.figures.style import png  # noqa: E402
from geostudy.study.charts import Chart, charts  # noqa: E402
from geostudy.study.fields import worst_ratio  # noqa: E402
from geostudy.study.measures import processor  # noqa: E402

LIMIT_GB = 4
GROUNDWATER_RATIO = 4.6  # 18.5 s where the demonstration plot takes 4 s
RULES_RATIO = 1.33  # the most that a temperature difference, several limits and a depth may cost
PRICES_RATIO = 2  # the most that the search by cost may multiply the time of a plan
UNIT = re.compile(r"(?<=\d) (?=(%|ms|s|m|MB|GB|K²?)(?!\w))")


def table(header, rows):
    lines = []
    for row in (header, ["---"] * len(header), *rows):
        lines.append(UNIT.sub("&nbsp;", f"| {' | '.join(map(str, row))} |"))
        print(lines[-1], flush=True)
    return "\n".join(lines)


def verdict(met, target):
    return f"{target}: {'met' if met else '**missed**'}"


def saved(folder, scenario):
    path = folder / "scenario.toml"
    path.write_text(tomli_w.dumps(json.loads(json.dumps(scenario))))
    return path


def whole(folder, command, scenario, *flags, **options):
    """A command on a scenario, or on a bundled name."""
    path = scenario if isinstance(scenario, str) else saved(folder, scenario)
    return process(GEOSTUDY, command, path, "--out", folder / "result", *flags, **options)


def summary(folder):
    return json.loads((folder / "result" / "summary.json").read_text(encoding="utf-8"))


def published_rows():
    ours, theirs = best(lambda: job("paper_fdm", "compiled"), lambda: job("paper_fdm", "numpy"), rounds=2)
    gap = np.abs(np.subtract(ours.value, theirs.value)).max()
    ratio = theirs.seconds / ours.seconds
    work = "The paper's FDM run, beside a NumPy stencil"
    yield work, ours, theirs, f"{ratio:.1f}×", verdict(ratio >= 8, "8×"), f"they differ by {gap:.0e} K"


def g_function_rows(checks):
    converged = {count: job("g_function", count, "converged") for count in (100, 400)}
    for count, method in ((100, "similarities"), (400, "similarities"), (100, "equivalent")):
        ours, theirs = (job("g_function", count, side) for side in ("ours", method))
        errors = [100 * worst_ratio(side.value, converged[count].value) for side in (ours, theirs)]
        ratio = theirs.seconds / ours.seconds
        if method == "similarities":
            met = verdict(ratio >= 10 and errors[0] <= 0.5, "10×, within 0.5 %")
        else:
            met = verdict(ratio >= 1 and errors[0] < errors[1], "1×, and closer")
        work = f"g-function of {count} boreholes, beside pygfunction's `{method}`"
        yield work, ours, theirs, f"{ratio:.1f}×", met, "{:.2f} % and {:.2f} %".format(*errors)
    refined = job("g_function", 100, "refined")
    checks["refined"] = f"{100 * worst_ratio(refined.value, converged[100].value):.2f} %"


def tilted_rows():
    ours, theirs, refined = (job("tilted_g_function", side) for side in ("ours", "default", "refined"))
    errors = [100 * worst_ratio(side.value, refined.value) for side in (ours, theirs)]
    work = "g-function of 30 tilted boreholes, beside `similarities`"
    ratio = theirs.seconds / ours.seconds
    met = verdict(ratio >= 10 and errors[0] <= 0.5, "10×, within 0.5 %")
    yield work, ours, theirs, f"{ratio:.1f}×", met, "{:.2f} % and {:.2f} %".format(*errors)


def command_rows(folder):
    """Whole plans, beside that of the demonstration plot."""
    names = {"design-house": 1, "design-groundwater": GROUNDWATER_RATIO}
    scenarios = (outside.demonstration(outside.DATA), cases.house_without_rules(), *names)
    plot, without, *others = best(*(partial(whole, folder, "plan", one) for one in scenarios), rounds=5)
    yield "The demonstration plot, 67 boreholes", plot, "", ""
    for (name, most), one in zip(names.items(), others, strict=True):
        ratio = one.seconds / plot.seconds
        yield f"`{name}`", one, f"{ratio:.2f}×", verdict(ratio <= most, f"{most}×")
    house = others[0]
    ratio = house.seconds / without.seconds
    work = f"`design-house`, beside {without.seconds:.3g} s with a fixed flow and one limit"
    yield work, house, f"{ratio:.2f}×", verdict(ratio <= RULES_RATIO, f"{RULES_RATIO}×")
    yield from priced_rows(folder)


def priced_rows(folder):
    """Plans with prices, each beside the same without."""
    prices = [f"--set=costs.{price}" for price in ("drilling=70", "borehole=800", "trench=60")]
    for name, manifold in (("design-house", [10, 14]), ("design-courtyard", [28, 16])):
        plan = partial(whole, folder, "plan", name)
        without, priced = best(plan, partial(plan, *prices, f"--set=plot.manifold={manifold}"), rounds=3)
        ratio = priced.seconds / without.seconds
        work = f"`{name}` with prices, beside {without.seconds:.3g} s without"
        yield work, priced, f"{ratio:.2f}×", verdict(ratio <= PRICES_RATIO, f"{PRICES_RATIO}×")


def command_table(folder):
    return table(["`plan` of", "Takes", "Ratio", "At most"], command_rows(folder))


def plan_rows(folder, ghedesigner):
    given = outside.DATA / "plots" / "find_design_rowwise_single_u_tube.json"
    bare, ours, theirs = best(
        lambda: whole(folder, "plan", outside.demonstration(outside.DATA), "--no-figures"),
        lambda: whole(folder, "plan", outside.demonstration(outside.DATA)),
        lambda: process(ghedesigner, given, folder / "rowwise"),
        rounds=5,
    )
    layouts = folder / "result" / "boreholes.csv", folder / "rowwise" / "BoreFieldData.csv"
    totals = job("judged", *map(str, layouts)).value
    drilling = " and ".join(f"{metres:,.0f} m in {count}" for count, metres in totals)
    for work, one, target, result in (
        ("`plan`, beside GHEDesigner's RowWise", ours, 2, f"{drilling} boreholes"),
        ("`plan --no-figures`, beside the same", bare, 3, "the same design"),
    ):
        ratio = theirs.seconds / one.seconds
        yield work, one, theirs, f"{ratio:.1f}×", verdict(ratio >= target, f"{target}×"), result


def own_rows(folder):
    for count in (100, 400, 1000):
        both, alone = best(*(partial(job, "gradient", count, wanted) for wanted in (True, False)), rounds=2)
        work = f"Value with gradient, {count:,} boreholes"
        ratio = both.seconds / alone.seconds
        yield work, both, f"value alone: {alone}", f"{ratio:.2f}×", verdict(ratio <= 2, "2×")
    two = whole(folder, "optimize", cases.field(30, ground=cases.TWO_SOILS))
    yield "`optimize`, 30 boreholes in two soils", two, "", "", verdict(two.seconds < 60, "a minute")
    large = whole(folder, "optimize", cases.placement(1000))
    gain = summary(folder)["gain_over_grid"]
    met = verdict(large.seconds <= 120 and large.megabytes <= 2000, "two minutes, 2 GB")
    yield "`optimize`, 1,000 boreholes", large, f"{100 * gain:.1f} % better than a grid", "", met
    for where, water in cases.GROUNDWATER.items():
        changes = [f"--set=ground.groundwater.{key}={value}" for key, value in water.items()]
        school = whole(folder, "plan", "design-school", *changes)
        yield (
            f"`plan`, the school with groundwater {where}",
            school,
            "",
            "",
            verdict(school.seconds < 30, "30 s"),
        )
        field = whole(folder, "simulate", cases.field(ground=cases.UNIFORM | {"groundwater": water}))
        work = f"`simulate`, 100 boreholes with groundwater {where}"
        yield work, field, "", "", verdict(field.seconds < 10, "10 s")
    tilted = whole(folder, "plan", cases.built_up())
    met = verdict(tilted.seconds < 60 and tilted.megabytes <= 1000, "a minute, 1 GB")
    yield f"`plan`, {summary(folder)['count']} tilted boreholes", tilted, "", "", met


def layer_cost(folder):
    """The most by which the deepest stack of layers multiplies the time of a command."""
    grounds = (cases.UNIFORM, cases.stack(30))
    ratios = []
    for command in ("simulate", "size", "optimize", "plan"):
        uniform, layered = best(
            *(partial(whole, folder, command, cases.field(ground=one)) for one in grounds)
        )
        ratios.append(layered.seconds / uniform.seconds)
    return f"{max(ratios):.1f}"


def growth_rows():
    sizes = {
        "Boreholes": ((30, 100, 300, 1000), cases.field),
        "Years": ((6, 20, 60, 200), lambda years: cases.field(years=years)),
        "Points in the map": (
            (2025, 6400, 20164, 64009, 202500),
            lambda n: cases.field(map_points=round(n**0.5)),
        ),
    }
    times = []
    memory = []
    for name, (values, scenario) in sizes.items():
        runs = [job("command", "simulate", scenario(value)) for value in values]
        times.append(Chart(name, "Time (s)", {"": (values, [run.seconds for run in runs])}, "xy", "o"))
        memory.append(
            Chart(name, "Peak memory (MB)", {"": (values, [run.megabytes for run in runs])}, "xy", "o")
        )
        usual = runs[1]
        tenfold = runs[3]
        factors = f"{tenfold.seconds / usual.seconds:.1f}×", f"{tenfold.megabytes / usual.megabytes:.1f}×"
        yield f"{name}: {values[1]:,} and {values[3]:,}", usual, tenfold, *factors
    for name, parts in (("time", times), ("memory", memory)):
        (BOOK / "images" / f"growth-{name}.png").write_bytes(png(charts(*parts)))


def thread_rows(folder):
    path = saved(folder, cases.field())
    values = "ground.conductivity=" + ",".join(f"{2 + n / 20:g}" for n in range(12))

    def sweep(threads, workers):
        shutil.rmtree(folder / "sweep", ignore_errors=True)
        options = "--vary", values, "--workers", workers, "--out", folder / "sweep"
        return process(GEOSTUDY, "sweep", path, *options, threads=threads)

    works = {
        "Hourly temperatures, 10 boreholes": lambda threads: job("solve", cases.field(10), threads=threads),
        "The same, 100 boreholes": lambda threads: job("solve", cases.field(100), threads=threads),
        "The same, 1,000 boreholes": lambda threads: job("solve", cases.field(1000), threads=threads),
        "A sweep of 12 cases, one worker": lambda threads: sweep(threads, 1),
        "The same, a worker on each core": lambda threads: sweep(threads, os.cpu_count()),
    }
    for name, work in works.items():
        default = work(None)
        one = work(1)
        yield (
            name,
            f"{default.seconds:.3g} s",
            f"{one.seconds:.3g} s",
            f"{default.seconds / one.seconds:.2f}×",
        )


def limit_rows(folder):
    for name, command, scenario in cases.limits(folder):
        at = whole(folder, command, scenario(0), gigabytes=LIMIT_GB)
        past = whole(folder, command, scenario(1), gigabytes=LIMIT_GB, status=2)
        yield name, f"`{command}`", at, f"{past.seconds:.1f} s"


def start_up(folder):
    usage, error, loading = best(
        lambda: process(GEOSTUDY, "--help"),
        lambda: whole(folder, "plan", cases.field() | {"grund": {}}, status=2),
        lambda: process(sys.executable, "-c", "import numba, scipy.optimize, matplotlib.figure"),
    )
    return {
        name: f"{one.seconds:.2f} s"
        for name, one in (("usage", usage), ("error", error), ("loading", loading))
    }


def renew_section(title, **found):
    """Write one section of the page, and leave the others as they are."""
    section = re.compile(rf"^## {title}\n.*?(?=^## )", re.MULTILINE | re.DOTALL)
    text = Template(section.search(TEMPLATE.read_text(encoding="utf-8"))[0]).substitute(found)
    PAGE.write_text(section.sub(lambda _: text, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument(
        "ghedesigner", nargs="?", help="GHEDesigner's command, from an environment of its own"
    )
    choice.add_argument("--commands", action="store_true", help="renew only the table of whole plans")
    arguments = parser.parse_args()
    ghedesigner = arguments.ghedesigner
    if not outside.DATA.is_dir():
        sys.exit(outside.NO_DATA)
    if arguments.commands:
        with tempfile.TemporaryDirectory() as name:
            renew_section("Whole plans", commands=command_table(Path(name)))
        return
    packages = ("numpy", "scipy", "numba", "pygfunction")
    found = {
        "machine": f"{processor()} with {os.cpu_count()} cores, under {platform.system()}",
        "versions": ", ".join(
            [f"Python {platform.python_version()}", *(f"{p} {version(p)}" for p in packages)]
        ),
        "cap": f"{LIMIT_GB} GB and {CAP_SECONDS // 60} minutes",
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        found |= start_up(folder)
        found["commands"] = command_table(folder)
        found["own"] = table(["Work", "Takes", "Beside", "Ratio", "At most"], own_rows(folder))
        found["layers"] = layer_cost(folder)
        found["growth"] = table(["Size", "Usual", "Ten times", "Time", "Memory"], growth_rows())
        found["threads"] = table(["Work", "By default", "One thread", "Ratio"], thread_rows(folder))
        peers = [*plan_rows(folder, ghedesigner), *published_rows(), *g_function_rows(found), *tilted_rows()]
        found["peers"] = table(["Work", "Ours", "Theirs", "Faster by", "Target", "Error or result"], peers)
        found["limits"] = table(
            ["Limit", "Command", "At the limit", "Past it, refused in"], limit_rows(folder)
        )
    page = Template(TEMPLATE.read_text(encoding="utf-8")).substitute(found)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
