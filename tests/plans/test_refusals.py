"""Files that are damaged, hostile or of another kind get an error that names the place and the cause."""

import random
import re
import warnings
from contextlib import suppress

import pytest

import cpmodels as cm
from cpmodels.project.formats.plans import markup
from tests.plans import samples
from tests.plans.samples import activity, calendar, exception, link, mspdi, pmxml, relation, task, xer

COMPOUND = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "\0" * 600
ENTITIES = "".join(f'<!ENTITY e{k} "{f"&e{k - 1};" * 10}">' for k in range(1, 10))
LAUGHS = f'<!DOCTYPE Project [<!ENTITY e0 "ha">{ENTITIES}]><Project><Name>&e9;</Name></Project>'


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("plan.mpp", COMPOUND, r"\.mpp.*Save As.*XML"),
        ("plan", COMPOUND + "MSProject.MPP14", r"\.mpp"),
        ("plan.xls", COMPOUND, r"\.xls\).*\.xlsx"),
        ("plan.xml", '<?xml version="1.0"?><project name="" view-date="2027-03-01"/>', r"\.gan.*Export"),
        ("plan.pod", "\xac\xed\0\5", r"ProjectLibre.*XML"),
        ("plan.zip", "PK\3\4" + "\0" * 30, "unpack"),
        ("plan.xml", mspdi(task(1, 8)).replace("UTF-8", "punycode"), "the encoding 'punycode'"),
        ("plan.xer", "task\tduration\n" + xer(activity("A", 8)), "line 1: .*begins with ERMHDR"),
        ("plan.xml", "<svg/>", "neither MS Project's nor Primavera's"),
        ("plan.xml", LAUGHS, "DOCTYPE"),
        ("plan.xml", "<Project>" + "<a>" * 100, "nest deeper"),
        ("plan.xml", mspdi(task(1, 8))[:-30], "line .*cut short"),
        ("plan.xml", mspdi(), "no tasks"),
        ("plan.xml", mspdi(task(1, 8, Start="1/3/27")), "line .*Task: Start must be a date"),
        ("plan.xml", mspdi(task(1, 10**9)), "less than a century"),
        ("plan.xml", mspdi(task(1, 8), task(1, 8)), "UID '101' is used on line"),
        ("plan.xml", mspdi(task(1, 8, CalendarUID=9)), "no calendar with the UID '9'"),
        ("plan.xml", mspdi(task(1, 8, link(2)), task(2, 8, link(1))), "loop: '1' -> '2' -> '1'"),
        (
            "plan.xml",
            mspdi(task(1, 8), calendars=[calendar(1, days=())]),
            "task '1'.*too little working time",
        ),
        ("plan.xml", mspdi(task(1, 8), calendars=[calendar(1, base=2), calendar(2, base=1)]), "its own base"),
        ("plan.xml", mspdi(task(1, 8), calendars=[calendar(1, *[exception(1, 20_000)] * 60)]), "the limit"),
        ("plan.xer", xer(activity("A", 8))[:-5], "cut short"),
        ("plan.xer", xer(activity("A", "long")), "line .*remain_drtn_hr_cnt must be a number"),
        ("plan.xer", xer(activity("A", 8, task_name="a\tb")), "may hold a tab"),
        ("plan.xml", pmxml(activity("A", -8)), "RemainingDuration must be at least 0"),
        ("plan.xml", pmxml(activity("A", 8), relation("A", "A")), "loop: 'A' -> 'A'"),
    ],
    ids=lambda value: value[:30] if value.isascii() else "binary",
)
def test_a_refusal_names_its_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_bytes(text.encode("latin-1"))
    with pytest.raises(cm.InputError, match=cause):
        cm.read(tmp_path / name)


def test_an_outside_entity_is_refused_when_the_format_is_named(tmp_path):
    (tmp_path / "other.txt").write_text("not for the plan")
    doctype = f'<!DOCTYPE Project [<!ENTITY e SYSTEM "{tmp_path / "other.txt"}">]>\n<Project'
    path = samples.save(tmp_path, mspdi(task(1, 8)).replace("<Project", doctype).replace("Task 1", "&e;"))
    with pytest.raises(cm.InputError, match="DOCTYPE"):
        cm.read(path, format="mspdi")


def test_too_many_elements_are_refused_before_parsing(tmp_path, monkeypatch):
    monkeypatch.setattr(markup, "MAX_ELEMENTS", 1000)
    with pytest.raises(cm.InputError, match="limit of 1,000 elements"):
        cm.read(samples.save(tmp_path, "<Project>" + "<a/>" * 1001 + "damaged"))


@pytest.mark.parametrize("kind", ["mspdi", "xer", "pmxml"])
def test_a_changed_value_is_read_or_refused(tmp_path, kind):
    odd = [
        "",
        "0",
        "-1",
        "1",
        "2",
        "7",
        "x",
        "1e9",
        "0001-01-01T00:00:00",
        "9999-12-31T23:59:59",
        "1999-01-01 00:00",
    ]
    for seed in range(40):
        rng, write = random.Random(seed), {"xer": xer, "pmxml": pmxml}.get(kind)
        text = samples.random_primavera(seed, write) if write else samples.random_mspdi(seed)
        values = list(re.finditer(r"(?<=\t)[^\t\r]+" if kind == "xer" else r"(?<=>)[^<\n]+(?=</)", text))
        for found in sorted(rng.sample(values, 2), key=re.Match.start, reverse=True):
            text = text[: found.start()] + rng.choice(odd) + text[found.end() :]
        with warnings.catch_warnings(action="ignore"), suppress(cm.InputError):
            assert cm.read(samples.save(tmp_path, text)).activities
