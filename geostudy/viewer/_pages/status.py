"""The line that says where a form's run stands: under way, at fault, stale or done."""

import streamlit as st

from geostudy.errors import InputError
from geostudy.files.read.places.picking import counted
from geostudy.viewer._forms.form import Form
from geostudy.viewer._forms.labels import is_missing, message
from geostudy.viewer._session.draft import Checked
from geostudy.viewer._session.jobs import Runner
from geostudy.viewer._session.work import Bench
from geostudy.viewer._text import notice

COMMANDS = {
    "simulate": ("Simulate", "Temperatures for this layout."),
    "optimize": ("Optimise", "Move the boreholes to better places."),
    "size": ("Size", "The shortest length for this layout that keeps the limits."),
    "plan": ("Plan", "Count, layout and length for this plot and load."),
    "cover": ("Cover", "The most heating and cooling that this layout carries at its length."),
    "trt": ("Evaluate", "Fit the conductivity and the borehole's resistance to the log."),
}
"""Each command's label and help."""


def outcome_of(bench: Bench) -> tuple[Checked, InputError | None, bool]:
    """The checked draft, the error in it or in its run, and whether a run has just ended in that error."""
    runner = bench.runner
    ended = runner.collect()
    checked = bench.draft.check()
    if not checked.error and runner.failure and runner.failure[0] == checked.fingerprint:
        return checked, runner.failure[1], ended
    if bench.blank and checked.error and is_missing(checked.error):
        return checked, None, False
    return checked, checked.error, False


def status(bench: Bench, form: Form, checked: Checked, idle: str, tab: str | None = None) -> None:
    """Always one line or more, so that the map stays where it is when a click makes a result stale.

    `idle` is said before any run, and `tab` is the one that holds the form's error.
    """
    runner = bench.runner
    error = form.error
    refused = runner.refusal if runner.refusal and runner.refusal[0] == checked.fingerprint else None
    if runner.job:
        _progress(bench.name, runner)
    if error:
        subject = f"{form.subject()} (in the {tab} tab)" if tab else form.subject()
        notice(form.tone(), message(error, subject, form.labels))
    elif refused:
        words = f"This run is too large for the page: {refused[1]}. Download the scenario, unzip it and run:"
        notice("warning", words)
        command_lines(runner.command)
    if runner.result and runner.fingerprint != checked.fingerprint:
        notice("warning", "Stale: the inputs have changed since this result. Run again to update it.")
    elif runner.job or error or refused:
        return
    elif not runner.result:
        notice("info", idle)
    else:
        done = f"{COMMANDS[runner.answered][0]}: up to date with the inputs"
        if warnings := runner.result.summary["warnings"]:
            notice("warning", f"{done}, with {counted(len(warnings), 'warning')} to read before you use it.")
        else:
            notice("success", f"{done}.")


def command_lines(command: str) -> None:
    """How to run a downloaded scenario."""
    st.code(f"geostudy {command} scenario.toml --out result\ngeostudy view result", language=None)


@st.fragment(run_every=0.4)
def _progress(name: str, runner: Runner) -> None:
    job = runner.job
    if job is None or job.finished.is_set():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, f"{COMMANDS[job.command][0]}: {job.stage} ({job.fraction:.0%})")
        st.button("Abandon", key=f"{name}:abandon", icon=":material/stop:", on_click=runner.abandon)
