"""Float and earliest dates, against the checker, brute force and the textbook's two passes."""

from itertools import islice

from hypothesis import given, settings
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.analysis.clocks import NEVER, Clock
from cpmodels.project.analysis.earliest import Earliest
from cpmodels.project.analysis.review import Review
from cpmodels.project.model.solutions import as_schedule
from tests.project.brute_force import all_schedules
from tests.project.test_extensions import mixed

_PATTERNS = st.lists(st.integers(0, 2), min_size=2, max_size=6)


@given(_PATTERNS, _PATTERNS, st.integers(0, 1))
def test_a_clock_counts_the_periods_in_which_all_profiles_are_open(first, second, since):
    profiles = [cm.Repeating(first, repeat_from=since), cm.Repeating(second)]
    clock, opens = Clock(profiles), [t for t in range(200) if all(own.at(t) for own in profiles)]
    assert [clock.worked(t) for t in range(60)] == [sum(own < t for own in opens) for t in range(60)]
    assert [clock.start_of(k) for k in range(5)] == [*opens, *[NEVER] * 5][:5]


@settings(max_examples=2 * settings.default.max_examples)
@given(mixed())
def test_all_float_can_be_used_at_once_and_nothing_is_before_its_earliest_date(project):
    project.horizon = 7
    for schedule in islice(all_schedules(project), 0, 200, 20):
        review = Review(project, schedule)
        late = {name: cm.Scheduled(*review.floats.late[name], own.mode) for name, own in schedule.items()}
        assert cm.check(project, cm.Schedule(late, schedule.staff)) == []
        assert cm.Schedule(late).makespan == schedule.makespan
        earliest = Earliest(review.links, {name: [own] for name, own in review.works.items()}, is_chosen=True)
        for name, (start, end, _) in schedule.items():
            assert earliest.start(name) <= start <= late[name].start
            assert earliest.end(name) <= end


@given(st.randoms(use_true_random=True))
def test_without_resources_the_float_is_that_of_the_critical_path_method(rng):
    durations = [rng.randint(0, 5) for _ in range(12)]
    links = [(i, j, rng.randint(0, 2)) for j in range(12) for i in range(j) if rng.random() < 0.2]
    project, early = cm.Project(), [0] * 12
    for k, duration in enumerate(durations):
        project.add_activity(str(k), duration)
    for i, j, lag in links:
        project.add_precedence(str(i), str(j), lag)
        early[j] = max(early[j], early[i] + durations[i] + lag)
    schedule = as_schedule(project, early)
    late = [schedule.makespan - duration for duration in durations]
    for i, j, lag in reversed(links):
        late[i] = min(late[i], late[j] - lag - durations[i])
    review = Review(project, schedule)
    assert review.floats.days == {str(k): late[k] - early[k] for k in range(12)}
    assert review.floats.critical == {str(k) for k in range(12) if late[k] == early[k]}
    assert review.headline()["levelling adds"] == "0 periods"


def test_float_counts_days_of_the_working_hours_and_finished_work_is_not_critical():
    """Painting takes until Tuesday noon, so the sign has Monday afternoon and Tuesday morning to spare."""
    project = cm.Project(start="2027-03-01", unit="hour")
    day = cm.Calendar(shifts=["08:00-12:00", "13:00-17:00"])
    project.add_activity("survey", 2, calendar=day, release=8, deadline=10)
    project.add_activity("paint", 12, calendar=day)
    project.add_activity("sign", 4, calendar=day)
    floats = Review(project, as_schedule(project, [8, 8, 8])).floats
    assert (floats.days, floats.critical) == ({"survey": 0, "paint": 0, "sign": 1}, {"paint"})
