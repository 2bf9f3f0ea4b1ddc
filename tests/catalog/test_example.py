import pytest

import cpmodels as cm
from cpmodels.core import registry


def test_each_name_loads_its_own_example_afresh():
    names = [name for name, _ in registry.examples()]
    assert len(names) == len(set(names)) > 20
    for name, make in registry.examples():
        assert cm.example(name) == make()
        assert cm.example(name) is not cm.example(name)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("rolling_mill", "'rolling_mill'; did you mean 'rolling-mill'\\?"),
        ("x", "'x'\\."),
        (None, "None\\."),
        (["brewery"], "\\['brewery'\\]; did you mean 'brewery'\\?"),
    ],
)
def test_an_unknown_name_gets_all_the_known_ones(name, start):
    with pytest.raises(
        cm.InputError, match=f"^unknown example {start} The examples are bakery-round, .*van-"
    ):
        cm.example(name)


def test_another_type_than_expected_is_refused():
    with pytest.raises(cm.InputError, match="'bakery-round' has the type Routing, not Project"):
        cm.example("bakery-round", expect=cm.Project)
    with pytest.raises(cm.InputError, match="expect must be"):
        cm.example("bakery-round", expect="routing")
