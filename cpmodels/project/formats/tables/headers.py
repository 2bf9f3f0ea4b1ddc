"""The names under which tables and their columns are known. Case, spaces and punctuation do not count."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from cpmodels.files.cells import tidy
from cpmodels.project.model.timeline import UNIT_WORDS

_BRACKETS = re.compile(r"[(\[](?:in )?([^()\[\]]*)[)\]]")
_UNIT_AT_END = re.compile(r"(?:^|[ _/-])(?:in[ _])?([^\W_]+)$")


class Layout(NamedTuple):
    """A kind of table. Each field has its headers, the likeliest first."""

    names: str
    """What a file or a sheet of this kind is called."""
    fields: Mapping[str, str]
    required: tuple[tuple[str, ...], ...]
    """One field of each group must be there."""

    def field_of(self, header: object) -> str | None:
        """The field that a header names, perhaps with a unit or a number after it."""
        text = _BRACKETS.sub("", tidy(header)[:200])
        unit = _UNIT_AT_END.search(text.strip())
        stems = [text, text[: unit.start()] if unit and unit[1] in UNIT_WORDS else text.rstrip("0123456789 ")]
        for stem in map(squeezed, stems):
            for field, headers in self.fields.items():
                if stem in headers.split():
                    return field
        return None


def squeezed(header: object) -> str:
    """A header without case, spaces and punctuation."""
    return re.sub(r"[^\w#]|_", "", tidy(header))


TASKS = Layout(
    "tasks task activities activity tasklist タスク 作業 工程",
    {
        "id": "id taskid activityid jobid # no nr number taskno tasknumber task# code activitycode key row "
        "wbs 番号 タスクid 作業id 作業番号",
        "name": "name taskname activityname task activity job operation title summary description label "
        "vorgang vorgangsname aufgabe nom tâche nombre tarea 名前 名称 タスク タスク名 作業 作業名 工程 "
        "工程名",
        "duration": "duration dur realisticduration originalduration plannedduration estimatedduration "
        "processingtime length time days hours minutes weeks workdays workingdays estimate dauer durée "
        "duración 期間 所要時間 所要日数 日数 工期",
        "predecessors": "predecessors predecessor predecessorids predecessorid preds pred "
        "immediatepredecessors immediatepredecessor dependson dependencies dependency prerequisites after "
        "blockedby vorgänger prédécesseurs predecesoras 先行 先行タスク 先行作業 先行工程",
        "successors": "successors successor successorids succ before nachfolger 後続 後続タスク 後続作業",
        "lag": "lag minlag minimumlag",
        "max_lag": "maxlag maximumlag",
        "resources": "resources resource resourceids resourceid resourcenames resourcename demands "
        "assignedto assignee machine ressourcen ressourcennamen ressources recursos リソース リソース名 "
        "資源 担当 担当者",
        "demand": "demand units amount resourceunits 人数",
        "mode": "mode alternative モード",
        "release": "release releasedate releasetime earlieststart notbefore startnoearlierthan 開始可能日",
        "deadline": "deadline latestfinish latestend finishnolaterthan stichtag 期限 締切",
        "due": "due duedate duetime target targetdate 納期",
        "weight": "weight 重み",
        "pausable": "pausable interruptible 中断可",
        "level": "outlinelevel",
    },
    (("id", "name"), ("duration",)),
)
RESOURCES = Layout(
    "resources resource リソース 資源",
    {
        "id": "id resourceid # no code key 番号",
        "name": "name resource resourcename machine ressource 名前 名称 リソース リソース名 資源",
        "capacity": "capacity maxunits units available availability count quantity amount size kapazität "
        "capacité capacidad 容量 能力 人数 最大単位数",
        "days": "days workingdays workdays week workweek workingweek 稼働日",
        "shifts": "shifts shift hours workinghours 稼働時間 シフト",
        "days_off": "daysoff holidays 休日",
        "renewable": "renewable",
        "weight": "weight",
    },
    (("id", "name"),),
)
CALENDAR = Layout(
    "calendar calendars holidays daysoff exceptions カレンダー 休日",
    {
        "resource": "resource resourceid resources resourcename リソース リソース名 資源",
        "from": "from start startdate fromdate first begin date day von 開始 開始日 日付",
        "to": "to end enddate todate last until finish bis 終了 終了日",
        "capacity": "capacity available units 容量 能力 人数",
    },
    (("from",),),
)
LAYOUTS = {"tasks": TASKS, "resources": RESOURCES, "calendar": CALENDAR}
SETTINGS_NAMES = "settings project options 設定"

REMARKS = "url link notes note comment comments remarks description reason optimalduration 備考 メモ"
"""Columns that are passed over without a warning."""
