"""Which column plays which role, from its usual names."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from prognostics.errors import InputError, require_known, unknown
from prognostics.errors.notices import input_error, option, say
from prognostics.records.names import squeezed
from prognostics.records.parsing.contents import Kind
from prognostics.records.parsing.words import Words
from prognostics.records.problems import quoted, quoted_list


@dataclass(frozen=True)
class Role:
    """Patterns for a role's column, matched against names without case, spaces or punctuation.

    The role's own name comes first, then a ``usual`` name, then a ``loose`` one. Of two equal
    candidates the user must choose, unless the role is ``incidental``, when neither is taken. One
    that is not found ``by_name`` needs the evidence of its cells.

    A heading only proposes the role. A column that holds a kind of thing that the role ``never``
    does is passed over, and a ``vague`` name counts only over the kind that it ``holds``.
    """

    usual: str = ""
    loose: str = ""
    incidental: bool = False
    by_name: bool = True
    never: tuple[Kind, ...] = ()
    vague: str = ""
    holds: Kind | None = None

    def fits(self, tier: str, header: str, kind_of: Callable[[str], Kind] | None) -> bool:
        """Whether a heading is of a tier, and any cells that are given bear that out."""
        if not matches_name(getattr(self, tier), header):
            return False
        kind = kind_of(header) if kind_of else "nothing"
        return kind == self.holds if tier == "vague" else kind not in self.never


_NUMBER = "(id|no|nr|num|number|code|name|tag)?"
_SPAN = "((in)?(hours|hrs|hr|h|minutes|mins|min|seconds|secs|sec|days|weeks))"
_METER = (
    "(total|cumulative|cum|operating|running|run|engine|flight|machine|meter|service|current)?"
    "(age|hours|hrs|meter|metre|hourmeter|odometer|odo|mileage|miles|km|kilomet(er|re)s|cycles)"
    "(reading|atfailure|now|h|hours|hrs|km|miles|days|cycles)?"
    "|smu|smr|tsn|(operating|running|cumulative)time"
    "|(누적|총|현재)?(운용|운영|가동|사용|운전|비행|운행)시간|(누적|총|현재)?(주행|운행)거리"
    "|누적시간|누적거리|적산시간|아워미터|사용량"
)
_UNIT = Role(
    f"(unit|asset|equipment|equip|machine|vehicle|truck|aircraft|tail|serial){_NUMBER}|vin|sn"
    "|(장비|설비|차량|자산|기체)(번호|명|코드|id)?|호기|일련번호|차대번호",
    f"id|(system|engine|locomotive|device|item|specimen|plant){_NUMBER}|registration|관리번호",
    never=("measures",),
)
_IN_SERVICE = Role(
    "(date)?(inservice|commission(ed|ing)?|install(ed|ation)?|entryintoservice|deliver(y|ed))"
    "(date|on|since)?|(도입|배치|전력화|취득|설치|운용개시|운용시작|사용개시)(일|일자)"
)
_USAGE = Role(
    "(daily|average|avg)?(usage|utili[sz]ation)(rate|perday)?|(hours|hrs|km|miles|cycles)(per)?day"
    "|daily(hours|km|miles|cycles)|(일|일일|일평균)(사용량|운용시간|가동시간|주행거리)"
)
_EVENT_NAMES = (
    "(event|order|workorder|wo|work|job|pm|maintenance|maint|activity|record)(type|kind|code)"
    "|(정비|작업|오더|이벤트)(구분|유형|종류)|이벤트|사건"
)
_VAGUE_AGE = "time|t|days|failuretime|시간|나이"
_NO_TIME: tuple[Kind, ...] = ("clock", "words", "measures", "stages")
_OF_A_UNIT = {
    "unit": _UNIT,
    "in_service": _IN_SERVICE,
    "usage": _USAGE,
    "measure": Role(
        "(meter|odometer|odo|counter|usage|age)(units?|uom|unitofmeasure)",
        incidental=True,
        never=("figures", "flags"),
    ),
}
_COMMON = {
    **_OF_A_UNIT,
    "age": Role(_METER, _VAGUE_AGE, never=("dates", *_NO_TIME)),
    "date": Role(
        "(failure|event|order|work|repair|reading|inspection|occurrence)date|dateoffailure"
        "|datetime|timestamp|(고장|발생|고장발생|정비|작업|접수|측정)(일|일자|일시)|일자|날짜|일시",
        "(?!.*(update|modif|export|print|due|plan|purchas|manufactur|buil))(.*date|date.*)"
        "|(created|reported|opened)(on|at)?|failed(on|at)|datum|.*일자",
        never=_NO_TIME,
        vague="(failure|event)?time|t|when|failed|(고장|발생)?시[간각]",
        holds="dates",
    ),
    "id": Role(
        "(workorder|wo|order|job|ticket|notification)(id|no|nr|num|number)|workorder|wo"
        "|(작업지시|작업|정비|오더|접수)번호"
    ),
}

LOG_ROLES = {
    **_COMMON,
    "event": Role(
        _EVENT_NAMES,
        "type|kind|status|state|action|category|censor(ed|ing)?|fail(ed|ure)|구분|유형|종류|상태",
        never=("dates", "clock"),
    ),
    "gap": Role(
        "(time|hours|days|km|miles|cycles)(between|since(last|previous))(failures?)?"
        "|tbf|gaps|gap(hours|days)|interarrival(time)?|고장간격|고장간시간"
    ),
    "mode": Role("failuremode|고장유형|고장모드", incidental=True),
    "cost": Role(
        "(total|actual|totalactual|repair|order|job|maintenance)?costs?(usd|eur|gbp|aud|cad)?"
        "|(gesamt|ist)?kosten|비용|정비비|정비비용|수리비|수리비용",
        incidental=True,
    ),
    "downtime": Role(
        # A bare "time down" or "outage time" may be the time of day.
        f"(total|actual|equipment|machine)?(downtime|outageduration){_SPAN}?"
        f"|(down|outage|lost|timedown|outagetime){_SPAN}|{_SPAN}(down|lost|outofservice)"
        "|ausfall(zeit|dauer)|stillstands?(zeit|dauer)|(정지|비가동|휴지|고장정지)(시간|일수)",
        incidental=True,
    ),
    "restored": Role(
        "(date|time)?(restored|return(ed)?toservice|backinservice)(date|time|datetime|at|on)?"
        "|복구(일|일자|일시|시각)",
        incidental=True,
        never=(*_NO_TIME, "flags"),
    ),
    "count": Role("failurecount|고장건수|고장횟수"),
    "from": Role(by_name=False),
    "period": Role(by_name=False),
    "after": Role(by_name=False),
    "position": Role("pos|partposition|장착위치", incidental=True),
}
READING_ROLES = {
    **_COMMON,
    "event": Role(_EVENT_NAMES),
    "value": Role(
        "reading|measurement|measuredvalue|signal|측정값|측정치|값",
        "wear|vibration|crack(length)?|degradation|level|마모량|진동",
        incidental=True,  # several such columns are a wide table
    ),
}
UNIT_ROLES = {
    **_OF_A_UNIT,
    "age": Role(_METER),
    "date": Role("(meter|reading|odometer|current)date|asof(date)?|readon|기준일|기준일자|검침일"),
    "since": Role("(records|observed)(from|since)|기록시작일"),
    "retired": Role(
        "(retired|retirement|disposal|disposed|scrapped|outofservice|end)(date|on)?"
        "|(퇴역|폐기|도태)(일|일자)"
    ),
    "repair_cost": Role(incidental=True),
    "overhaul_cost": Role(incidental=True),
}
TIMES = {"age", "gap", "date"}
"""The roles that time an event. A "period" only bounds it."""
DATES = ("date", "from", "after", "restored", "in_service", "since", "retired")
"""The roles that may hold dates."""
METER_TABLE_ROLES = {
    **dict.fromkeys(LOG_ROLES, Role(by_name=False)),
    **_COMMON,
    "id": Role(by_name=False),
    "age": replace(_COMMON["age"], loose=f"(meter|counter)?(reading|value)|counter|{_VAGUE_AGE}"),
    "date": replace(_COMMON["date"], loose=f"{_COMMON['date'].loose}|read(on|at)|month|period"),
}
"""For a table of a failure log that holds only meter readings."""
PLAIN_VALUE = f"value|{READING_ROLES['value'].usual}"
"""The names that can only be those of a reading's value."""

_RARER = {
    "unit": Words(
        "(bus|train|tram|car|loco|van|tractor|trailer|crane|lift|elevator|turbine|pump|compressor)"
        "(id|no|number|name)?"
        "|(anlage|maschine|gerat|fahrzeug|einheit|equipement|unite|vehicule|equipo|maquina|unidade?"
        "|vehiculo|activo|equipamento|veiculo|ativo|macchina|impianto|maszyna|urzadzenie|makine"
        "|ekipman|оборудование|агрегат)(nr|nummer|id)?|(設備|设备|機器|機械)(番号|编号|編號|名|名称)?|号機"
    ),
    "age": Words(
        "(betriebs|lauf)?stunden|zahlerstand|kilometerstand|laufleistung|alter|heures|compteur"
        "|kilometrage|horas|hor[oi]metro|kilometraje|edad|idade|ore|godziny|motogodziny|przebieg"
        "|saat|наработка|моточасы|(稼働|運転|运行|運行)(時間|时间|小时)"
    ),
    "date": Words(
        "(ausfall)?datum|fecha(de)?(falla|averia)?|data|tarih|дата|日付|日期|発生日|故障日期?"
    ),
    "event": Words("ereignis|evenement|evento|zdarzenie|событие"),
    "id": Words("auftrags(nr|nummer)|ordredetravail|ordendetrabajo|ordemdeservico|ot"),
}


def find_columns(
    headers: Sequence[str],
    roles: Mapping[str, Role],
    chosen: Mapping[str, str] | None = None,
    *,
    source: str,
    required: Iterable[str] = (),
    reserved: Collection[str] = (),
    named_by: str = "columns",
    kind_of: Callable[[str], Kind] | None = None,
) -> dict[str, str]:
    """Map roles to headers. ``chosen`` overrides; a ``reserved`` header needs a clear match."""
    found: dict[str, str] = {}
    chosen = chosen or {}
    for role, name in chosen.items():
        require_known("column role", role, roles)
        header = header_named(headers, name)
        # A later file may be in the plain layout, whatever the first one called its columns.
        if name and not header and not header_named(headers, role):
            raise InputError(f"{source}: {unknown('column', name, headers)}")
        if name:
            found[role] = header or header_named(headers, role)

    def search(role: str, names: Role, tier: str, kinds: Callable[[str], Kind] | None) -> None:
        if role in found or role in chosen or not names.by_name:
            return
        matches = [h for h in headers if h not in found.values() and names.fits(tier, h, kinds)]
        if tier != "usual" or len(matches) > 1:
            matches = [h for h in matches if h not in reserved]
        if len(matches) == 1:
            found[role] = matches[0]
        elif matches and not names.incidental:
            raise InputError(
                f"{source}: the {role} could be in {' or '.join(map(quoted, matches))}. "
                + say("Choose with {}.", option(named_by, {role: "NAME"}))
            )

    own = {role: replace(names, usual=squeezed(role)) for role, names in roles.items()}
    for tier, each in (("usual", own), ("usual", roles), ("loose", roles), ("vague", roles)):
        for role, names in each.items():
            search(role, names, tier, kind_of)
    # Under a plain heading, cells that hold no time are faults to report.
    for role in sorted(TIMES & roles.keys()):
        for each in (own, roles):
            search(role, each[role], "usual", None)
    for role in required:
        if role not in found:
            raise missing_column(source, role, headers, named_by)
    return found


def by_rarer_names(headers: Sequence[str], roles: Iterable[str]) -> dict[str, str]:
    """For a table that has none of the usual names: each role that just one header could play."""
    matches = {role: [h for h in headers if _RARER[role].head(h)] for role in roles}
    return {role: each[0] for role, each in matches.items() if len(each) == 1}


def missing_column(
    source: str, role: str, headers: Iterable[str], named_by: str = "columns", also: str = ""
) -> InputError:
    return InputError(
        f"{source} has no '{role}' column{also}. Its columns are "
        f"{quoted_list(headers, 20)}. "
        + say("Name the right one with {}.", option(named_by, {role: "NAME"}))
    )


def no_column(source: str, named_by: str, name: str, headers: Iterable[str]) -> InputError:
    return input_error("{}: {}", source, unknown("column for " + option(named_by), name, headers))


def header_named(headers: Collection[str], name: str) -> str:
    """The header that a user means by a name, or an empty text."""
    if name in headers:
        return name
    return next((h for h in headers if squeezed(name) and squeezed(h) == squeezed(name)), "")


def heading_test(roles: Mapping[str, Role], chosen: Mapping[str, str]) -> Callable[[str], bool]:
    """Whether a cell is the own, a usual or the chosen name of any role."""
    named = {squeezed(name) for name in chosen.values()} - {""}
    usual = "|".join(filter(None, [*map(squeezed, roles), *(r.usual for r in roles.values())]))
    translated = Words("|".join(w.pattern for role, w in _RARER.items() if role in roles))

    @cache
    def is_heading(cell: str) -> bool:
        is_known = squeezed(cell) in named or matches_name(usual, cell)
        return is_known or (bool(cell) and translated.head(cell))

    return is_heading


def is_vague_meter(header: str) -> bool:
    return matches_name(_VAGUE_AGE, header)


def age_unit_of(header: str) -> str:
    """What a meter column's name says that it measures."""
    for unit, pattern in {
        "km": "km|kilomet",
        "miles": "miles",
        "cycles": "cycles",
        "days": "days",
        "hours": r"hour|hrs|[(\[_]h\b|.시간|아워|stunden|heures|horas",
    }.items():
        if re.search(pattern, header.lower()) and not re.search(r"000|million|thousand", header):
            return unit
    return ""


def matches_name(pattern: str, header: str) -> bool:
    bare = re.sub(r"[(\[].*?[)\]]", "", header)  # "Odometer (km)"
    return bool(pattern) and re.fullmatch(pattern, squeezed(bare)) is not None
