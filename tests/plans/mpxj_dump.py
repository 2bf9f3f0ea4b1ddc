"""Prints as JSON what MPXJ reads in some files. It is a process of its own, as Java takes over signals."""

import json
import sys

import jpype
import mpxj  # noqa: F401  (It puts its classes on Java's path.)


def dump(path):
    plan = jpype.JClass("org.mpxj.reader.UniversalProjectReader")().read(path)
    first = jpype.JClass("java.time.LocalDate").of(2027, 3, 1)

    def days(calendar):
        return [
            [[str(own.getStart()), str(own.getEnd())] for own in calendar.getHours(first.plusDays(k))]
            for k in range(21)
        ]

    def text(value):
        return None if value is None else str(value)

    tasks = {
        str(task.getName()): {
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
    return {"tasks": tasks, "calendars": {str(own.getName()): days(own) for own in plan.getCalendars()}}


if __name__ == "__main__":
    jpype.startJVM("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
    print("\n" + json.dumps({path: dump(path) for path in sys.argv[1:]}))
