"""TSPLIB's remarks and its distances GEO and ATT, against published values."""

import pytest

import cpmodels as cm

BURMA = (
    "16.47 96.10, 16.47 94.44, 20.09 92.54, 22.39 93.37, 25.23 97.24, 22.00 96.05, 20.47 97.02, "
    "17.20 96.29, 16.30 97.38, 14.05 98.12, 16.53 97.38, 21.52 95.59, 19.41 97.13, 20.09 94.55"
)


@pytest.fixture
def read(tmp_path):
    def reader(metric, points, kind="TSP", **options):
        rows = [f"{node} {point}" for node, point in enumerate(points.split(", "), 1)]
        head = [f"TYPE: {kind}", f"DIMENSION: {len(rows)}", f"EDGE_WEIGHT_TYPE: {metric}"]
        (tmp_path / "a.tsp").write_text("\n".join([*head, "NODE_COORD_SECTION", *rows, "EOF"]))
        return cm.read(tmp_path / "a.tsp", **options)

    return reader


def test_burma14_has_its_published_optimum(read):
    problem = read("GEO", BURMA)
    assert [problem.distance("depot", other) for other in "234"] == [153, 510, 706]
    result = cm.solve(problem, method="cpsat", workers=1)
    assert (result.status, result.objective) == ("optimal", 3323)


def test_geo_counts_minutes_away_from_zero_on_both_sides(read):
    """From 30 minutes south to 30 minutes north is a degree: 6378.388 * 3.141592 / 180 = 111.3 km."""
    assert read("GEO", "-0.30 -5.45, 0.30 -5.45").distance("depot", "2") == 112


def test_att_rounds_up_unless_it_is_exact(read):
    """The first three cities of att48; then (30, 10) away, whose distance is just 10, and a little more."""
    problem = read("ATT", "6734 1453, 2233 10, 5530 1424, 6764 1463, 6764 1463.001, 6734 1453")
    assert [problem.distance("depot", other) for other in "23456"] == [1495, 381, 10, 11, 0]


@pytest.mark.parametrize("kind", ["TSP (M.~Hofmeister)", "TSP (a remark: long)", "TSP(short)"])
def test_a_remark_may_follow_the_type(read, kind):
    assert read("EUC_2D", "0 0, 3 4", kind) == read("EUC_2D", "0 0, 3 4")


def test_what_cannot_be_honoured_is_refused(read):
    with pytest.raises(cm.InputError, match="line 1: TYPE takes one value"):
        read("EUC_2D", "0 0, 3 4", "TSP CVRP")
    with pytest.raises(cm.InputError, match="leave out decimals"):
        read("GEO", BURMA, decimals=2)
