"""Small files of each tool. Plans start on Monday 1 March 2027, and `at(3, 17)` is 17:00 on the 3rd."""

import random
import warnings
from datetime import datetime, timedelta
from fractions import Fraction
from xml.sax.saxutils import escape

import cpmodels as cm
from cpmodels.project.formats.plans.pmxml import _TABLES
from cpmodels.project.formats.plans.primavera_codes import WORDS

OFFICE = (("08:00", "12:00"), ("13:00", "17:00"))
FF, FS, SF, SS = range(4)


def at(day, hour=8, minute=0):
    return datetime(2027, 3, 1, hour, minute) + timedelta(days=day - 1)


def tag(name, *inner, **fields):
    texts = {
        k: v.isoformat() if isinstance(v, datetime) else str(v) for k, v in fields.items() if v is not None
    }
    own = "".join(f"<{key}>{escape(text)}</{key}>" for key, text in texts.items())
    return f"<{name}>{own}{''.join(inner)}</{name}>\n"


def work(shifts):
    times = (tag("WorkingTime", FromTime=f"{begin}:00", ToTime=f"{end}:00") for begin, end in shifts)
    return f"<DayWorking>{int(bool(shifts))}</DayWorking>" + (tag("WorkingTimes", *times) if shifts else "")


def period(first, last):
    return tag("TimePeriod", FromDate=at(first, 0), ToDate=at(last, 23, 59))


def exception(first, last=None, shifts=(), **fields):
    return tag("Exception", period(first, last or first), work(shifts), **fields)


def weekdays(shifts_by_type):
    return tag("WeekDays", *(tag("WeekDay", work(own), DayType=day) for day, own in shifts_by_type.items()))


def calendar(uid, *exceptions, base=-1, days=range(2, 7), shifts=OFFICE, more=""):
    week = weekdays({day: shifts if day in days else () for day in range(1, 8)}) if base == -1 else ""
    listed = tag("Exceptions", *exceptions) if exceptions else ""
    return tag("Calendar", week, listed, more, UID=uid, Name=f"Calendar {uid}", BaseCalendarUID=base)


def link(before, kind=FS, hours=0, shown=7, lag=None):
    lag = 600 * hours if lag is None else lag
    return tag("PredecessorLink", PredecessorUID=100 + before, Type=kind, LinkLag=lag, LagFormat=shown)


def task(number, hours, *links, **fields):
    """Its UID is 100 more than its ID."""
    given = {"UID": 100 + number, "ID": number, "Name": f"Task {number}", "OutlineLevel": 1}
    return tag("Task", *links, **{**given, "Duration": f"PT{hours}H0M0S", **fields})


def resource(uid, *inner, **fields):
    return tag("Resource", *inner, **{"UID": uid, "ID": uid, "Name": f"R{uid}", "Type": 1, **fields})


def assignment(number, uid, units=1, *inner, **fields):
    return tag(
        "Assignment",
        *inner,
        UID=100 * number + uid,
        TaskUID=100 + number,
        ResourceUID=uid,
        Units=units,
        **fields,
    )


def mspdi(*tasks, calendars=None, resources=(), assignments=(), **fields):
    parts = (
        tag("Calendars", *(calendars or [calendar(1)])),
        *(tag("Tasks", *tasks), tag("Resources", *resources), tag("Assignments", *assignments)),
    )
    text = tag("Project", *parts, **{"Title": "House", "StartDate": at(1), "CalendarUID": 1, **fields})
    root = '<Project xmlns="http://schemas.microsoft.com/project">'
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + text.replace("<Project>", root, 1)


def activity(code, hours, **fields):
    given = {
        "task_id": ord(code[0]) * 100 + int(code[1:] or 0),
        "proj_id": 1,
        "clndr_id": 1,
        "task_code": code,
    }
    lengths = {"remain_drtn_hr_cnt": hours, "target_drtn_hr_cnt": hours}
    return "TASK", {
        **given,
        "wbs_id": 1,
        "task_name": f"Work {code}",
        "task_type": "TT_Task",
        **lengths,
        **fields,
    }


def _id(code):
    return activity(code, 0)[1]["task_id"]


def relation(before, after, kind="FS", hours=0):
    ids = {
        "task_pred_id": _id(before) * 10_000 + _id(after),
        "task_id": _id(after),
        "pred_task_id": _id(before),
    }
    return "TASKPRED", {
        **ids,
        "proj_id": 1,
        "pred_proj_id": 1,
        "pred_type": f"PR_{kind}",
        "lag_hr_cnt": hours,
    }


def crew(number, units=1, **fields):
    row = {"rsrc_id": number, "rsrc_name": f"Crew {number}", "rsrc_short_name": f"C{number}", "clndr_id": 1}
    rate = {"rsrc_rate_id": number, "rsrc_id": number, "max_qty_per_hr": units, "start_date": at(-99, 0)}
    return ("RSRC", {**row, "rsrc_type": "RT_Labor", **fields}), ("RSRCRATE", rate)


def uses(code, number, units=1, **fields):
    ids = {
        "taskrsrc_id": _id(code) * 10 + (number or 0),
        "task_id": _id(code),
        "proj_id": 1,
        "rsrc_id": number,
    }
    return "TASKRSRC", {**ids, "remain_qty_per_hr": units, **fields}


def week(number, days=range(2, 7), exceptions=None, **fields):
    """`exceptions` has shifts by the day of March."""
    own = {"clndr_id": number, "clndr_name": f"Week {number}", "clndr_type": "CA_Base", "day_hr_cnt": 8}
    return "CALENDAR", {**own, **fields, "clndr_data": (days, exceptions or {})}


def _tables(rows, project):
    head = {
        "proj_id": 1,
        "proj_short_name": "P",
        "clndr_id": 1,
        "plan_start_date": at(1),
        "last_recalc_date": at(1),
    }
    root = {"wbs_id": 1, "proj_id": 1, "proj_node_flag": "Y", "wbs_short_name": "P", "wbs_name": "Plant"}
    tables = {"PROJECT": [{**head, "export_flag": "Y", **project}], "CALENDAR": [], "PROJWBS": [root]}
    for name, row in rows:
        tables.setdefault(name, []).append(row)
    if not any(row["clndr_id"] == 1 for row in tables["CALENDAR"]):
        tables["CALENDAR"].append(week(1, default_flag="Y")[1])
    return tables


def xer(*rows, **project):
    def times(shifts):
        return "".join(f"(0||{k}(s|{begin}|f|{end})())" for k, (begin, end) in enumerate(shifts))

    def cell(value):
        if isinstance(value, tuple):
            days = "".join(f"(0||{day}()({times(OFFICE if day in value[0] else ())}))" for day in range(1, 8))
            others = "".join(f"(0||0(d|{46446 + day})({times(own)}))" for day, own in value[1].items())
            return f"(0||CalendarData()((0||DaysOfWeek()({days}))(0||Exceptions()({others}))))"
        return (
            f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else "" if value is None else str(value)
        )

    lines = ["ERMHDR\t19.12\t2027-02-01\tProject\tadmin\tadmin\tdb\tProject Management\tUSD"]
    for name, table in _tables(rows, project).items():
        fields = list(dict.fromkeys(field for row in table for field in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])]
        lines += ["\t".join(["%R", *(cell(row.get(field)) for field in fields)]) for row in table]
    return "\r\n".join([*lines, "%E", ""])


def pmxml(*rows, **project):
    """The same tables as Primavera XML."""
    names = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
    words = {**WORDS, "RT_Labor": "Labor", "RT_Mat": "Material", "Y": "1", "N": "0"}
    tables, outer, inner = _tables(rows, project), [], []

    def times(shifts):
        return [
            tag("WorkTime", Start=f"{begin}:00", Finish=f"{int(end[:2]) - 1:02}:59:00")
            for begin, end in shifts
        ]

    def element(name, row, *children):
        aliases = dict(pair.split("=") for pair in _TABLES[name].split()[1:])
        fields = {aliases[key]: words.get(value, value) for key, value in row.items() if key in aliases}
        number = row.get("task_pred_id") or row.get("taskrsrc_id") or row.get("rsrc_rate_id")
        return tag(name, *children, **dict(sorted({"ObjectId": number, **fields}.items())))

    for row in tables["CALENDAR"]:
        days, others = row["clndr_data"]
        usual = (
            tag("StandardWorkHours", *times(OFFICE if k in days else ()), DayOfWeek=day)
            for k, day in enumerate(names, 1)
        )
        listed = (tag("HolidayOrException", *times(own), Date=at(day, 0)) for day, own in others.items())
        outer.append(
            element("Calendar", row, tag("StandardWorkWeek", *usual), tag("HolidayOrExceptions", *listed))
        )
    tables["PROJWBS"].pop(0)
    for name in (
        "Resource",
        "ResourceRate",
        "Role",
        "RoleLimit",
        "WBS",
        "Activity",
        "ResourceAssignment",
        "Relationship",
        "ScheduleOptions",
    ):
        place = outer if name in ("Resource", "ResourceRate", "Role", "RoleLimit") else inner
        place += [element(name, row) for row in tables.get(_TABLES[name].split()[0], ())]
    text = tag("APIBusinessObjects", *outer, element("Project", tables["PROJECT"][0], *inner))
    root = '<APIBusinessObjects xmlns="http://xmlns.oracle.com/Primavera/P6/V19.12/API/BusinessObjects">'
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + text.replace("<APIBusinessObjects>", root, 1)


def save(folder, text, name="plan"):
    path = folder / (name + (".xer" if text.startswith("ERMHDR") else ".xml"))
    path.write_bytes(text.encode())
    return path


def read(path, **options):
    """The project, and the text of its warning, of which there is at most one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        project = cm.read(path, **options)
    assert len(caught) <= 1
    return project, "".join(str(warning.message) for warning in caught)


def solve(project):
    """The shortest schedule, in which all is as early as it can be."""
    project = project.copy()
    project.minimize(cm.Makespan() + cm.TotalCompletion() * Fraction(1, 100))
    result = cm.solve(project, method="cpsat", workers=1, time_limit=20)
    assert result.status == "optimal"
    return result


def spans(result):
    moment = result.problem.timeline.moment
    return {name: (moment(own.start), moment(own.end)) for name, own in result.solution.items()}


def dated(folder, text, level=False, **options):
    """The start and the end of each activity, and the warning."""
    project, warning = read(save(folder, text), level=level, **options)
    return spans(solve(project)), warning


def random_mspdi(seed):
    """Seven tasks and a summary, with every kind of link, constraint, calendar and progress."""
    rng, tasks, assignments = random.Random(seed), [], []
    for number in range(1, 9):
        inside, fields = number in (4, 5), {}
        earlier = [other for other in range(1, number) if not (inside and other == 3)]
        links = [
            link(
                other,
                rng.choice([FS, SS] if number == 3 else [FS, FS, SS, FF, SF]),
                rng.choice([0, 0, 8, -4]),
            )
            for other in rng.sample(earlier, min(len(earlier), rng.randint(0, 2)))
        ]
        if number == 3:
            tasks.append(task(3, 0, *links, Summary=1))
            continue
        if (draw := rng.random()) < 0.25:
            fields = {"ConstraintType": rng.choice([1, 4, 5, 6, 7]), "ConstraintDate": at(rng.randint(2, 9))}
        elif draw < 0.4:
            fields = dict.fromkeys(("Start", "ActualStart"), at(rng.randint(1, 2))) | {"PercentComplete": 50}
            fields |= rng.choice([{}, dict.fromkeys(("Finish", "ActualFinish"), at(3, 12))])
        elif draw < 0.55:
            fields = rng.choice([{"CalendarUID": 2}, {"DurationFormat": 6}, {"Deadline": at(4, 17)}])
        tasks.append(task(number, rng.choice([0, 4, 8, 16, 24]), *links, OutlineLevel=1 + inside, **fields))
        if rng.random() < 0.7:
            assignments.append(assignment(number, rng.randint(1, 2), rng.choice([0.5, 1, 2])))
    calendars = [
        calendar(1, exception(10)),
        calendar(2, days=range(1, 8)),
        calendar(3, exception(4, 5), base=1),
    ]
    resources = [resource(1), resource(2, CalendarUID=3)]
    return mspdi(
        *tasks, calendars=calendars, resources=resources, assignments=assignments, HonorConstraints=0
    )


def random_primavera(seed, write):
    """The like for Primavera, with a data date."""
    rng, codes = random.Random(seed), "ABCDEFG"
    rows = [
        week(1, exceptions={10: (), 13: OFFICE[:1]}),
        week(2, range(2, 8)),
        *crew(1),
        *crew(2, 2, clndr_id=2),
    ]
    for place, code in enumerate(codes):
        hours, fields = rng.choice([4, 8, 16, 24]), {}
        if (draw := rng.random()) < 0.25:
            kind = rng.choice(["MSO", "MSOA", "MSOB", "MEO", "MEOA", "MEOB", "ALAP"])
            fields = {"cstr_type": f"CS_{kind}", "cstr_date": at(rng.randint(3, 9))}
        elif draw < 0.45:
            fields = {"act_start_date": at(1), "act_end_date": rng.choice([None, at(2, 12)])}
        elif draw < 0.6:
            hours, fields = 0, {"task_type": "TT_FinMile"}
        elif draw < 0.75:
            fields = rng.choice([{"clndr_id": 2}, {"task_type": "TT_Rsrc"}])
        rows.append(activity(code, hours, **fields))
        for other in rng.sample(codes[:place], min(place, rng.randint(0, 2))):
            rows.append(
                relation(other, code, rng.choice(["FS", "FS", "SS", "FF", "SF"]), rng.choice([0, 0, 8, -4]))
            )
        if hours and rng.random() < 0.7:
            rows.append(uses(code, rng.randint(1, 2), rng.choice([0.5, 1, 2])))
    return write(*rows, last_recalc_date=at(3))
