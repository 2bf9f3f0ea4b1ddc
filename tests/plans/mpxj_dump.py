"""Prints as JSON what MPXJ reads in some files. It is a process of its own, as Java takes over signals."""

import json
import sys
from collections import Counter

import jpype
import mpxj  # noqa: F401  (It puts its classes on Java's path.)


def dump(path):
    plan = jpype.JClass("org.mpxj.reader.UniversalProjectReader")().read(path)
    uses = Counter(str(task.getName()) for task in plan.getTasks())
    first = jpype.JClass("java.time.LocalDate").of(2027, 3, 1)

    def days(calendar):
        return [
            [[str(own.getStart()), str(own.getEnd())] for own in calendar.getHours(first.plusDays(k))]
            for k in range(21)
        ]

    def text(value):
        return None if value is None else str(value)

    def hours(task):
        unit = jpype.JClass("org.mpxj.TimeUnit").HOURS
        dates = task.getStart(), task.getFinish()
        return None if None in dates else task.getEffectiveCalendar().getWork(*dates, unit).getDuration()

    tasks = {
        str(task.getName() if uses[str(task.getName())] == 1 else task.getUniqueID()): {
            "id": text(task.getActivityID() or task.getText(1) or task.getID()),
            "hours": hours(task),
            "start": text(task.getStart()),
            "finish": text(task.getFinish()),
            "parent": task.getParentTask() and text(task.getParentTask().getName()),
            "constraint": [text(task.getConstraintType()), text(task.getConstraintDate())],
            "calendar": days(task.getEffectiveCalendar()),
            "links": sorted(
                [str(own.getPredecessorTask().getName()), str(own.getType()), str(own.getLag())]
                for own in task.getPredecessors()
            ),
            "resources": sorted(
                str(own.getResource().getName()) for own in task.getResourceAssignments() if own.getResource()
            ),
        }
        for task in plan.getTasks()
    }
    if path.endswith("house.xml"):
        scheduler = jpype.JClass("org.mpxj.cpm.MicrosoftScheduler")()
        scheduler.schedule(plan, plan.getProjectProperties().getStartDate())
        for task in plan.getTasks():
            tasks[str(task.getName())]["rescheduled"] = [text(task.getStart()), text(task.getFinish())]
    return {"tasks": tasks, "calendars": {str(own.getName()): days(own) for own in plan.getCalendars()}}


if __name__ == "__main__":
    jpype.startJVM("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
    print("\n" + json.dumps({path: dump(path) for path in sys.argv[1:]}))
