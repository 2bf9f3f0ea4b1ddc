import sys
import warnings

import matplotlib.pyplot as plt
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.display import plotting
from cpmodels.project.checker.capacity import load_steps
from cpmodels.project.checker.placement import place
from cpmodels.project.display.layout import Layout
from cpmodels.project.model.solutions import as_schedule
from tests.pictures.plans import HOSTILE, brewhouse, lunch, named, result_of, staircase
from tests.project.brute_force import best_schedule
from tests.project.strategies import FEATURES, projects
from tests.project.test_extensions import mixed

KINDS = ["activities", "resources", "usage", "convergence"]


@pytest.fixture(autouse=True)
def strict():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield
    plt.close("all")


def bars(ax, *, hollow):
    paths = ax.collections[0 if hollow else 1].get_paths()
    return sorted((round(p.vertices[:4, 1].mean()), *p.get_extents().intervalx) for p in paths)


def test_a_pause_splits_its_bar():
    ax = cm.plot(lunch())
    assert bars(ax, hollow=False) == [(0, 0, 2), (0, 4, 7), (1, 9, 12)]
    assert bars(ax, hollow=True) == [(0, 2, 4)]
    assert [text.get_text() for text in ax.get_yticklabels()] == ["a", "Turn the shaft", "done"]


def test_by_resource_shows_the_setup_and_frees_the_crew_after_the_manual_phase():
    assert bars(cm.plot(lunch(), kind="resources", resource="lathe"), hollow=True) == [(0, 2, 4), (0, 7, 9)]
    assert bars(cm.plot(lunch(), kind="resources", resource="crew"), hollow=False) == [
        (0, 0, 2),
        (0, 4, 5),
        (0, 9, 12),
    ]


def test_a_paused_activity_holds_the_machine_but_not_the_crew():
    result = lunch()
    layout = Layout(result.problem, result.solution)
    lathe, crew = map(layout.levels, layout.resources)
    assert lathe == [(0, 1, 1), (7, 0, 1), (9, 1, 1)]
    assert crew == [(0, 2, 2), (2, 0, 0), (4, 1, 2), (5, 0, 2), (9, 1, 2)]


@given(projects(FEATURES), st.data())
def test_the_drawn_usage_is_over_capacity_exactly_where_the_checker_says(project, data):
    starts = [(data.draw(st.integers(0, 4)), 0) for _ in project.activities]
    schedule = as_schedule(project, starts)
    layout = Layout(project, schedule)
    if all(each.work[0][0] == each.start if each.work else not each.mode.duration for each in layout.placed):
        hard = [resource for resource in layout.resources if not resource.weight]
        drawn = {r.name for r in hard if any(level.used > level.capacity for level in layout.levels(r))}
        broken = {v.names[0] for v in cm.check(project, schedule) if v.kind == "capacity"}
        assert drawn == broken & {resource.name for resource in hard}


@given(mixed(size=[2]))
def test_the_drawn_usage_of_any_project_is_the_checkers_load_outside_breaks(project):
    project.horizon = 6
    if (schedule := best_schedule(project)[0]) is not None:
        layout = Layout(project, schedule)
        for name, steps in load_steps(project, place(project, schedule)[0], layout.resources).items():
            load = cm.Steps({0: 0, **dict(steps)})
            levels = layout.levels(project.resource(name))
            assert all(own.used == load.at(own.time) for own in levels if own.capacity)
            assert {t for t, _ in load.steps if t < layout.end and project.resource(name).capacity_at(t)} <= {
                own.time for own in levels
            }


def test_groups_holds_staff_stocks_and_what_is_left_out_are_drawn():
    result = brewhouse()
    ax = cm.plot(result)
    assert [text.get_text() for text in ax.get_yticklabels()] == ["ale", "mash", "boil", "polish"]
    assert bars(ax, hollow=False) == [(0, 0, 6), (1, 0, 2), (1, 2, 3), (2, 3, 6)]
    assert {"ann; jr", " left out"} <= {text.get_text() for text in ax.texts}
    assert bars(cm.plot(result, kind="resources", resource="tank"), hollow=False) == [(0, 0, 6)]
    assert bars(cm.plot(result, kind="resources", resource="ann; jr"), hollow=False) == [(0, 0, 2), (0, 2, 3)]
    level = cm.plot(result, kind="stocks", resource="malt").lines[0]
    assert list(zip(*level.get_data(), strict=True))[:-1] == [(0, 1), (4, 3), (6, 4)]


def test_a_batch_has_one_setup():
    project = cm.Project()
    project.add_resource("oven", 2, batch=True)
    for name, product in zip("abcd", ["red", "red", "blue", "blue"], strict=True):
        project.add_activity(name, 2, {"oven": 1}, product=product)
    project.set_setups("oven", 1, first={"red": 1})
    assert bars(cm.plot(project, [1, 1, 4, 4], kind="resources"), hollow=True) == [(0, 0, 1), (0, 3, 4)]


def test_overlaps_get_lanes_of_their_own():
    assert {row for row, *_ in bars(cm.plot(staircase(9), kind="resources"), hollow=False)} == {0, 1, 2}


@pytest.mark.parametrize(("unit", "tick", "time"), [("day", "05 Mar", 4), ("hour", "04:00", 4)])
def test_dates_are_on_the_axis(unit, tick, time):
    ax = cm.plot(lunch(start="2027-03-01", unit=unit))
    assert {text.get_text(): text.get_position()[0] for text in ax.get_xticklabels()}[tick] == pytest.approx(
        time
    )


@pytest.mark.parametrize("kind", KINDS)
def test_odd_names_and_empty_projects_draw(kind):
    for result in (
        named(["$x^$", "\\$\\frac$", "\x1b[2J\n", *HOSTILE[:2], "_a"]),
        result_of(cm.Project(), []),
    ):
        assert plotting.render(cm.plot(result, kind=kind), dpi=30).startswith(b"\x89PNG")


def test_names_are_drawn_as_they_are():
    with plt.rc_context({"svg.fonttype": "none"}):
        drawing = plotting.render(cm.plot(named(["$x^$", "_a", "a\tb"])), "svg").decode()
    assert all(drawing.count(f"{name}<") >= 2 for name in ("$x^$", "_a", "a\\tb"))  # The row and the legend.


def test_japanese_has_a_font():
    if not plotting._cjk_family():
        pytest.skip("no CJK font is installed")
    with plt.rc_context():
        ax = cm.plot(named(["圧延", "ぬり"]))
        plotting.render(ax, dpi=30)  # A missing glyph would warn.
    assert ax.get_yticklabels()[0].get_text() == "圧延"


def test_letters_without_a_font_warn_once():
    plotting._warn_of_fonts.cache_clear()
    with plt.rc_context(), pytest.warns(UserWarning, match="no font") as caught:
        labels = [plotting.label("\U00012000"), plotting.label("\U00012001")]
    assert (labels, len(caught)) == (["U+12000", "U+12001"], 1)


def test_convergence_follows_the_history():
    history = (cm.Progress(1, None, 3, "b"), cm.Progress(2, 9, 3, "h"), cm.Progress(3, 7, 5, "h"))
    result = cm.Result(cm.Status.FEASIBLE, 7, 5, None, cm.Project(), runtime=4, history=history)
    objective, bound = cm.plot(result, kind="convergence").lines
    assert (list(objective.get_ydata()[1:]), list(bound.get_ydata())) == ([9, 7, 7], [3, 3, 5, 5])
    assert list(cm.plot(cm.Bound(4, "b", iterates=(2, 4, 3))).lines[1].get_ydata()) == [2, 4, 4]


def test_a_plain_solution_draws_into_the_users_axes_which_stay_open(tmp_path):
    figure, ax = plt.subplots()
    assert cm.plot(lunch().problem, [0, 9, 12], ax=ax, path=tmp_path / "a.pdf") is ax
    assert plt.fignum_exists(figure.number)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_dated_pictures_share_an_axis():
    top, bottom = plt.subplots(2, sharex=True)[1]
    cm.plot(lunch(start="2027-03-01"), ax=top)
    cm.plot(lunch(start="2027-03-01"), kind="usage", ax=bottom)
    assert "05 Mar" in [text.get_text() for text in bottom.get_xticklabels()]


def test_a_front_is_drawn():
    front = cm.Front(("a", "b"), (cm.Point((0, 3), None), cm.Point((2, 1), None)), True, cm.Project())
    assert cm.plot(front).get_xlabel() == "a"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "resource"}, "did you mean 'resources'"),
        ({"resource": "crw"}, "did you mean 'crew'"),
        ({"kind": "stocks"}, "has no stock"),
        ({"colour": 1}, "unknown option"),
        ({"path": "a.doc"}, "kind of picture"),
        ({"ax": 3}, "Matplotlib axes"),
        ({"solution": "usage"}, "kind='usage'"),
        ({"subject": cm.Project()}, "no solution"),
    ],
)
def test_mistakes_are_refused(arguments, message):
    with pytest.raises(cm.InputError, match=message):
        cm.plot(**{"subject": lunch(), **arguments})


def test_without_matplotlib_the_error_names_the_extra_and_pages_still_work(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(cm.InputError, match="extra 'plot'"):
        cm.plot(lunch())
    cm.report(lunch(), tmp_path / "page.html")
    assert "Turn the shaft" in lunch()._repr_html_()
