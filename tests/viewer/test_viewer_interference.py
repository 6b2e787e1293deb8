"""Sources that feel each other, on the page of the paper's model."""

from viewer_helpers import PAPER, draft, enter, rerun, solve, tab, visit


def test_the_key_can_be_set_and_the_findings_then_judge_the_search():
    small = {"solver": "green", "layout.columns": 2, "layout.rows": 1, "time.steps": 45, "green.modes": 15}
    app = visit(PAPER)
    for key, value in small.items():
        enter(app, f"published:{key}", str(value))
    enter(app, "published:green.interference", True)
    assert draft(app, "published").get("green.interference") is True
    solve(app, "published:optimize").session_state["published:views"] = "Findings"
    findings = " ".join(one.value for one in tab(rerun(app), "Findings").html)
    assert "With sources that feel each other" in findings and "more heat" in findings
