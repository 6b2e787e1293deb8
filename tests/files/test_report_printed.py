"""The report as Chromium prints it."""

import re

import geostudy


def test_a_house_takes_at_most_four_pages(browser):
    changes = {
        "client": "The owners",
        "address": "Mill Lane 4",
        "author": "The drilling firm",
        "boreholes.positions": [[3, 17], [17, 29], [4, 30]],
        "operation.years": 2,
        "operation.load_margin": 10,
        "operation.capacity_kw": 4,
        "plot.manifold": [10, 2],
        "costs": {"drilling": 70, "borehole": 800, "trench": 60, "electricity": 0.3},
        "output.map_points": 8,
    }
    result = geostudy.size(geostudy.load_scenario("design-house").changed(changes))
    assert len(result.summary["warnings"]) >= 4 and result.summary["what_if"]
    page = browser.new_page()
    page.set_content(result.all_files()["report.html"].decode())
    printed = page.pdf(prefer_css_page_size=True)
    assert re.search(rb"/MediaBox \[0 0 59\d\S* 84\d", printed)  # A4, in points
    assert 3 <= len(re.findall(rb"/Type /Page\b", printed)) <= 4
