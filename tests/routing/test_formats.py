import random
from fractions import Fraction

import pytest

import cpmodels as cm
from tests.files.mutations import check_reader
from tests.routing.test_routing import random_routing

VRP = """NAME : yard
COMMENT : made up: three shops
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 3 4
2 0 0
3 1.5 2
4 -2 -2
DEMAND_SECTION
1 6
2 0
3 4
4 5
DEPOT_SECTION
2
-1
EOF
"""
EXPLICIT = """TYPE: VRPTW
DIMENSION: 3
VEHICLES: 2
CAPACITY: 5
SERVICE_TIME: 2
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: LOWER_ROW
EDGE_WEIGHT_SECTION
4
6 3
DEMAND_SECTION
1 0
2 1
3 1
TIME_WINDOW_SECTION
1 0 50
2 12 20
3 0 7
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """DAIRY

VEHICLE
NUMBER     CAPACITY
  2         30

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      10         10          0          0        100          0
    1      11         13         12         20         30          5
    2      14          7          9          0         15          5
"""


@pytest.fixture
def read(tmp_path):
    def read(text, name="sample.txt", **options):
        (tmp_path / name).write_text(text)
        return cm.read(tmp_path / name, **options)

    return read


def test_vrplib_with_the_depot_in_the_middle(read):
    routing = read(VRP)
    assert (routing.name, routing.capacity, routing.vehicles) == ("yard", 10, None)
    assert [(stop.name, stop.demand) for stop in routing.customers] == [("1", 6), ("3", 4), ("4", 5)]
    assert [routing.distance("depot", stop) for stop in routing.customers] == [5, 3, 3]
    assert read(VRP, decimals=1, rounding="down").distance("depot", "4") == Fraction("2.8")
    assert read(VRP.replace("CAPACITY", "DISTANCE : 11\nCAPACITY")).depot.latest == 11


@pytest.mark.parametrize(
    ("layout", "entries"),
    [
        ("LOWER_ROW", "4\n6 3"),
        ("UPPER_ROW", "4 6 3"),
        ("LOWER_DIAG_ROW", "0 4 0 6 3 0"),
        ("UPPER_DIAG_ROW", "0 4 6 0 3 0"),
        ("FULL_MATRIX", "999 4 6\n4 999 3\n6 3 999"),
    ],
)
def test_vrplib_with_a_matrix_and_windows(read, layout, entries):
    result = cm.solve(read(EXPLICIT.replace("LOWER_ROW", layout).replace("4\n6 3", entries)), workers=1)
    assert (result.objective, result.solution) == (13, (("3", "2"),))


def test_solomon_cuts_distances_to_one_decimal(read):
    routing = read(SOLOMON)
    assert (routing.name, routing.vehicles, routing.capacity, routing.depot.latest) == ("DAIRY", 2, 30, 100)
    first = routing.customers[0]
    assert (first.location, first.demand, first.earliest, first.latest, first.service) == (
        (11, 13),
        12,
        20,
        30,
        5,
    )
    assert routing.distance("depot", first) == Fraction("3.1")


@pytest.mark.parametrize(
    ("sample", "old", "new", "message"),
    [
        (VRP, "DIMENSION : 4", "DIMENSION : 5", "line 12: .*row 5 of the 5"),
        (VRP, "DIMENSION : 4", "DIMENSION : 3", "line 11: unknown key '4'"),
        (VRP, "DIMENSION : 4", "DIMENSION : 999999", "line 4: DIMENSION must be"),
        (VRP, "EUC_2D", "XRAY1", "line 5: .*not supported"),
        (VRP, "4 5", "3 5", "line 16: node 3 stands twice"),
        (VRP, "2\n-1", "2\n3\n-1", "only one depot"),
        (VRP, "CAPACITY : 10\n", "", "CAPACITY is missing"),
        (VRP, "DEPOT_SECTION", "PRIZE_SECTION", "unknown key"),
        (EXPLICIT, "2 12 20", "2 22 20", "customer '2': latest 20 is before"),
        (SOLOMON, "12 ", "1.5 ", "line 11: the demand"),
        (SOLOMON, " 2      14", " 1      14", "line 12: customer '1': the name is used twice"),
        (SOLOMON, "30          5", "30", "line 11: expected"),
    ],
)
def test_errors_name_the_place(read, sample, old, new, message):
    with pytest.raises(cm.InputError, match=message):
        read(sample.replace(old, new))


def test_damaged_files(tmp_path):
    check_reader(VRP, "sample.vrp")
    check_reader(EXPLICIT, "sample.vrp")
    check_reader(SOLOMON, "sample.txt", truncations=False, format="solomon")
    routing = random_routing(random.Random(3), 2)
    routing.set_distances([[0, 1, 2], [Fraction(1, 3), 0, 2], [3, 4, 0]])
    cm.write(routing, tmp_path / "native.json")
    check_reader((tmp_path / "native.json").read_text(), "sample.json")
