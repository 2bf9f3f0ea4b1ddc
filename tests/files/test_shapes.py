"""Shops in files whose suffix says nothing."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import cpmodels as cm

CHOICES = st.dictionaries(st.integers(1, 3), st.integers(1, 3), min_size=1)


def saved(folder, rows):
    (path := folder / "shop.txt").write_text("\n".join(" ".join(map(str, row)) for row in rows))
    return path


@given(st.lists(st.lists(CHOICES, min_size=1, max_size=3), min_size=2, max_size=3))
@example([[{1: 3}], [{2: 2}]])
@example([[{1: 2, 2: 3}], [{1: 3, 3: 1}]])
def test_a_flexible_shop_is_told_whatever_the_lengths_of_its_lines(tmp_path, jobs):
    lines = [
        [len(job), *(n for own in job for n in (len(own), *(n for pair in own.items() for n in pair)))]
        for job in jobs
    ]
    path = saved(tmp_path, [[len(jobs), 3], *lines])
    if all(len(line) == 6 and sorted(line[::2]) == [1, 2, 3] for line in lines):
        with pytest.raises(cm.InputError, match="one of jobshop, fjs"):
            cm.read(path)
    else:
        assert cm.read(path) == cm.read(path, "fjs")


def test_a_file_that_is_sound_as_either_is_not_guessed(tmp_path):
    path = saved(tmp_path, [[2, 3], [1, 2, 0, 5, 2, 4], [1, 2, 2, 5, 0, 4]])
    with pytest.raises(cm.InputError, match="one of jobshop, fjs"):
        cm.read(path)


def test_a_job_shop_that_adds_up_as_a_flexible_one_only_on_machines_that_do_not_exist(tmp_path):
    path = saved(tmp_path, [[1, 5], [3, 1, 0, 5, 1, 9, 2, 1, 4, 7]])
    assert len(cm.read(path).activities) == 5
