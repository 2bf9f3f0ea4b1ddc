"""The names under which tables and their columns are known. Case, spaces and punctuation do not count."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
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
    extras: Mapping[str, str] = {}
    """Fields whose headers may well mean something else. Each is read only if its cells bear it out."""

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


def plain_header(header: object) -> str:
    """A squeezed header without what it has in brackets."""
    return squeezed(_BRACKETS.sub("", tidy(header)[:200]))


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
        "level": "outlinelevel indentlevel gliederungsebene アウトラインレベル",
    },
    (("id", "name"), ("duration",)),
    {
        "wbs": "outlinenumber wbs wbscode wbsnumber gliederungsnummer pspcode wbs番号 アウトライン番号",
        "summary": "summary issummary summarytask sammelvorgang サマリー",
        "active": "active isactive aktiv actif activo アクティブ",
        "start": "start startdate plannedstart begindate anfang début comienzo 開始 開始日",
        "finish": "finish finishdate end enddate plannedfinish ende fin 終了 終了日",
        "task_mode": "taskmode vorgangsmodus タスクモード",
        "constraint": "constrainttype primaryconstraint constraint einschränkungsart 制約の種類",
        "constraint_date": "constraintdate primaryconstraintdate einschränkungstermin 制約の指定日",
        "progress": "percentcomplete pctcomplete complete completed completion activitycomplete "
        "durationcomplete progress percentdone done abgeschlossen achevé completado 達成率 進捗率 進捗",
        "remaining": "remainingduration remaining verbleibendedauer 残存期間",
        "actual_start": "actualstart actualstartdate aktuelleranfang 実績開始日",
        "actual_finish": "actualfinish actualfinishdate actualend actualenddate aktuellesende 実績終了日",
        "status_date": "statusdate datadate",
        "job": "order orderid orderno ordernumber order# workorder productionorder job jobid jobno jobnumber "
        "job# jobname lot batch auftrag 注文 オーダー ジョブ ロット",
        "step": "step stepno stepnumber sequence seq operationno operationnumber operationid opno op "
        "operation stage arbeitsgang 工順 工程",
        "machine": "machine machineid machinename workcenter workcentre workstation maschine 機械 設備",
    },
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
    {"type": "type resourcetype art 種類"},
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

_TOOLS_OWN = (
    "resourcenames taskmode outlinelevel outlinenumber constrainttype uniqueid totalslack freeslack "
    "activitystatus primaryconstraint activitycomplete ressourcennamen vorgangsmodus gliederungsebene "
    "タスクモード アウトラインレベル"
)
_TOOLS_TOGETHER = ("taskname start finish", "name startdate finishdate", "activityid originalduration")


def is_export(headers: Iterable[object]) -> bool:
    """Whether these headers are plainly those that MS Project or Primavera gives a table."""
    found = {plain_header(header) for header in headers}
    return not found.isdisjoint(_TOOLS_OWN.split()) or any(
        found.issuperset(together.split()) for together in _TOOLS_TOGETHER
    )
