"""The report, in a real browser where there is one, and the notebook's HTML."""

import re
from dataclasses import replace

import pytest

import cpmodels as cm
from tests.pictures.browser import observe
from tests.pictures.plans import HOSTILE, brewhouse, lunch, named, result_of, site, staircase


@pytest.fixture
def page(tmp_path):
    def write(result):
        cm.report(result, tmp_path / "plan.html")
        return tmp_path / "plan.html"

    return write


def test_the_page_refers_to_nothing_outside(page):
    text = page(lunch()).read_text("utf-8")
    assert not re.search(r"https?:|src=|href=|url\(|@import", text)
    assert "default-src 'none'" in text


def test_a_page_without_a_schedule_says_why(page):
    project = cm.Project()
    result = cm.Result(cm.Status.INFEASIBLE, None, float("inf"), None, project, reason="<a> never fits")
    assert "&lt;a&gt; never fits" in page(result).read_text("utf-8")


def test_broken_soft_constraints_are_listed(page):
    project = cm.Project()
    project.add_activity("late", 5, deadline=3, deadline_weight=4)
    assert "(cost 8)" in page(result_of(project, [0])).read_text("utf-8")


def test_the_bound_and_broken_deadlines_are_given_as_dates(page):
    result = replace(site(), lower_bound=5)
    assert "no schedule ends before</dt><dd>Fri 2027-03-05" in page(result).read_text("utf-8")
    result.problem.update_activity("30", deadline="2027-03-08", deadline_weight=1)
    text = page(replace(result_of(result.problem, result.solution), lower_bound=5)).read_text("utf-8")
    assert "(Lay) ends at 9 (2027-03-09)" in text
    assert "no schedule ends before" not in text  # The bound may now hold costs.


def test_hover_zoom_drag_and_the_view_by_resource(page):
    seen = observe(
        page(lunch(start="2027-03-01")),
        """
        const kinds = () => all("#gantt [data-kind]").map((shape) => shape.dataset.kind);
        const bar = () => all("#gantt .work")[1], box = () => bar().getBoundingClientRect();
        seen.kinds = kinds();
        seen.axis = texts("#axis .tick");
        point(all("#gantt .work")[2], "pointermove");
        seen.tip = texts("#tip b, #tip td");
        seen.links = all("#gantt .link")[0].getAttribute("d").split("M").length - 1;
        point(all("#usage .used")[1], "pointermove", -0.45 * all("#usage .used")[1].getBBox().width);
        seen.usage = texts("#tip b, #tip td");
        const edges = (k) => all(`.work[data-activity="${k}"]`).at(-1).getBoundingClientRect();
        const wait = () => edges(1).left - edges(0).right, width = wait();
        document.getElementById("zoom-in").click();
        seen.zoom = wait() / width;
        document.getElementById("fit").click();
        point(bar(), "wheel", 0, { ctrlKey: true, deltaY: -60 });
        seen.wheel = wait() > width * 1.2;
        const left = box().left;
        point(bar(), "pointerdown");
        point(bar(), "pointermove", -40);
        seen.drag = box().left - left;
        document.getElementById("fit").click();
        set("view", { value: "resource" }, "change");
        seen.byResource = kinds().slice(0, 5);
        """,
    )
    assert seen["errors"] == []
    assert seen["kinds"] == ["work", "pause", "work", "work", "milestone"]
    assert re.fullmatch("Mon,? 1 Mar", seen["axis"][0])
    assert seen["tip"][:5] == ["Turn the shaft", "b", "2027-03-10", "2027-03-12", "3"]
    assert seen["links"] == 2
    assert seen["usage"] == ["crew", "2027-03-01", "2", "2"]
    assert (seen["zoom"], seen["wheel"], seen["drag"]) == pytest.approx((2, True, -40), abs=0.01)
    assert seen["byResource"] == ["work", "pause", "work", "setup", "work"]


def test_names_stay_text_in_the_browser(page):
    names = [*HOSTILE, "<!--", "圧延"]
    seen = observe(
        page(named(names)),
        """
        seen.titles = all("#gantt .work").map((bar) => (point(bar, "pointermove"), texts("#tip b")[0]));
        seen.cells = texts("details td:first-child");
        seen.heading = [document.title, ...texts("h1")];
        seen.images = all("img").length;
        """,
    )
    assert seen == {"titles": names, "cells": names, "heading": names[:1] * 2, "images": 0, "errors": []}


def test_a_thousand_activities_stay_readable(page):
    seen = observe(
        page(staircase(1000)),
        """
        const tops = all("#gantt .name").map((name) => name.getBoundingClientRect().top);
        seen.spacing = Math.min(...tops.slice(1).map((top, k) => top - tops[k]));
        seen.drawn = all("#gantt .work").length;
        set("scroller", { scrollTop: 1e9 }, "scroll");
        seen.last = texts("#gantt .name").at(-1);
        set("overview", { checked: true }, "change");
        seen.overview = all("#gantt .work").length;
        set("find", { value: "STEP 77" }, "input");
        seen.found = all("#gantt .work").length;
        """,
    )
    assert seen["spacing"] >= 20
    assert seen["drawn"] < 50
    assert (seen["last"], seen["overview"], seen["found"], seen["errors"]) == ("step 999", 1000, 11, [])


def test_a_plan_leads_with_its_finish_and_shows_float_links_days_off_and_folding_groups(page):
    seen = observe(
        page(replace(site(), lower_bound=9)),
        """
        const names = () => texts("#gantt .name").join();
        seen.lead = texts(".lead dd");
        seen.rows = [names()];
        seen.order = texts("#gantt .cell").slice(12, 16);
        seen.daysOff = all("#gantt .off").length;
        seen.lines = all("#gantt .tie").map((path) => path.getAttribute("d").split("M").length - 1);
        seen.chain = texts(".long td:last-child");
        point(all("#gantt .fold")[0], "pointerdown");
        point(all("#gantt .fold")[0], "pointerup");
        seen.rows.push(names());
        set("levels", { value: "Infinity" }, "change");
        set("critical", { checked: true }, "change");
        seen.rows.push(names());
        set("view", { value: "start" }, "change");
        seen.rows.push(names());
        """,
    )
    assert seen == {
        "lead": ["Tue 2027-03-09", "Thu 2027-03-04", "3 working days"],
        "rows": ["Ground,Dig,Lay,Order,Done", "Ground,Order,Done", "Ground,Dig,Lay,Done", "Dig,Lay,Done"],
        "order": ["20", "2027-03-01", "2027-03-01", "6"],
        "daysOff": 1,
        "lines": [1, 1, 1],  # A link with float, a critical one, and the wait for the crew.
        "chain": ["", "10 (on crew)", "30"],
        "errors": [],
    }


def test_the_report_shows_holds_staff_stocks_and_the_parts_of_the_objective(page):
    seen = observe(
        page(brewhouse()),
        """
        seen.kinds = all("#gantt [data-kind]").map((shape) => shape.dataset.kind);
        seen.skipped = texts("#gantt .skipped");
        point(all("#gantt .hold")[0], "pointermove");
        seen.tip = texts("#tip td");
        seen.stock = texts("#usage > text").slice(0, 2);
        seen.costs = [...all(".long")[1].querySelectorAll("td:last-child")].map((cell) => cell.textContent);
        set("view", { value: "resource" }, "change");
        seen.lanes = texts("#gantt .name");
        """,
    )
    assert "ann; jr (brew (ale))" in seen.pop("tip")
    assert seen == {
        "kinds": ["group", "work", "hold", "work"],
        "skipped": ["left out", "polish"],
        "stock": ["malt", "stock from 1 to 4"],
        "costs": ["6", "14", "3", "5"],
        "lanes": ["kettle", "tank", "ann; jr"],
        "errors": [],
    }


def test_notebooks_show_staff_stocks_and_groups():
    result = brewhouse()
    assert "ann; jr as brew (ale)" in result.solution._repr_html_()
    assert all(text in result.problem._repr_html_() for text in ("malt[2]", "mash, boil", "skip cost"))
    assert "left out" in result._repr_html_()


def test_notebooks_show_projects_results_and_schedules_with_names_as_text():
    result = named(HOSTILE)
    for subject in (result, result.problem, result.solution):
        shown = subject._repr_html_()
        assert "&lt;/script&gt;" in shown
        assert "<script" not in shown
        assert "$x^$" not in shown  # MathJax would take it.
    assert "data:image/png" in result._repr_html_()


def test_a_large_project_is_cut_short_in_a_notebook():
    assert "and 488 more rows" in staircase(500).problem._repr_html_()
