"""Words that show what a column means, in the languages that exports come in.

Patterns are for text as `plain` gives it. A heading is matched whole, without its spaces.
"""

import re
import unicodedata
from dataclasses import dataclass

from prognostics.records.names import folded


def plain(text: str) -> str:
    """In small letters and without accents."""
    apart = unicodedata.normalize("NFD", folded(text).replace("ı", "i").replace("ł", "l"))  # noqa: RUF001
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", apart))


def bare(header: str) -> str:
    """A heading as its plain letters and digits, without anything in brackets."""
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", plain(header.replace("#", "no")))


@dataclass(frozen=True)
class Words:
    pattern: str

    def head(self, header: str) -> bool:
        return re.fullmatch(self.pattern, bare(header)) is not None

    def occur_in(self, cell: str) -> bool:
        return re.search(self.pattern, plain(cell).replace("_", " ")) is not None


_FAULT = (
    "(fail(ed|ure)?|breakdown|brokendown|broke|fault|ausfall|ausgefallen|storung|defekt|panne"
    "|defaillance|fall[ao]|averia|falha|avaria|guasto|awaria|storing|ariza|отказ|고장|故障)"
)
_FAULTS = (
    "(failures|fails|breakdowns|faults|repairs|events|incidents|replacements|claims|ausfalle"
    "|storungen|pannes|defaillances|fall[ao]s|averias|falhas|avarias|guasti|awari[ie]|storingen"
    "|отказ(ы|ов))"
)
_HOW_MANY = (
    "(qty|quantity|count|number|num|nbr?|no|n|total|anzahl|anz|menge|stuck(zahl)?|quantite|qte"
    "|nombre|cantidad|cant|numero|quantidade|qtde?|quantita|ilosc|liczba|aantal|adet|количество"
    "|колво)"
)

# Headings

_WHETHER = "(is|was|has|ist|es)?{}(flag|ind|indicator|occurred|observed|yn|여부|유무)?"
FAULT = Words(_WHETHER.format(_FAULT))
FAILURE_FLAG = Words(
    f"{FAULT.pattern}|{_WHETHER.format('(event|ereignis|evenement|evento|uncensored)')}"
)
CENSORING_FLAG = Words(
    "(is|was|ist|es)?(right|rechts)?(cens(or(ed|ing)?)?|censure[e]?|censura(d[ao]|t[ao])?|zensiert"
    "|zensur|cnsr|cen|suspen(ded|sion)|survived|stillrunning|endof(observation|study|test)|цензур.*"
    "|중도절단|관측중단|절단|打ち切り|删失|截尾)(flag|code|ind|indicator|yn|여부)?"
)
BARE_FLAG = Words(
    "status|state|no|n|d|delta|flag|ind|indicator|observed|outcome|estado|statut|상태"
)
"""By custom 1 is a failure here, but the records have to bear that out."""
FAILURE_COUNT = Words(
    f"({_HOW_MANY}(of|de|di|der)?)?{_FAULTS}(count|inperiod|per(month|period|year))?"
    f"|{_HOW_MANY}(of|de|di)?{_FAULT}|({_FAULT}|event|repair)(count|anzahl|건수|횟수|수|件数|回数|次数|数)"
)
QUANTITY = Words(
    f"{FAILURE_COUNT.pattern}|(qty|quantity|menge|anzahl|quantite|qte|cantidad|quantidade|qtde?"
    "|quantita|ilosc|aantal|adet|количество|колво).*|.*(qty|quantity|menge|anzahl|수량|개수|数量|個数)"
    "|(n|no|num|number|parts|units|items)(of.*)?(replaced|failed|changed)|건수|件数|pcs|pieces|stuck"
    "|n|nombre|freq(uency)?|count"
)
NO_COUNT = Words(
    ".*(hour|hrs|time|day|min|stunde|heure|hora|dauer|cost|kosten|price|prior|sever|shift|crew|code"
    "|level|rank|(?<!out)(?<!break)(?<!stopp)(?<!dam)(?<!leak)(?<!block)age|시간|비용).*"
)
TYPE = Words(
    "(?!.*(fail|fault|defect|damage|cause|asset|equip|machine|vehicle|unit|part|compon|cost|fuel"
    "|engine|sever|prior|risk))"
    "(.*(type|class|kind|category|classification)|(auftrags|wartungs|meldungs)?(art|typ)"
    "|(type|tipo|nature|classe|clase|klasse|rodzaj|soort|categori[ae]|kategorie|тип|вид).*|tur[u]?"
    "|.*(구분|区分|種別|类型|類型|类别))"
)
STATUS = Words(
    ".*(status|statut|state|estado|stato|etat|situacao|durum[u]?|статус|상태|状态|状態|狀態|ステータス).*"
    "|stan|zustand"
)
ORDER_STATUS = Words(
    "(wo|workorder|order|job|ticket|system|user|auftrags?)?(status|statut|estado|stato|состояние"
    "|статус|상태)(ot|wo|code)?"
)
DONE = Words(
    "(is|was|date)?(complet(ed?|ion)|done|performed|executed|finished|actual|erledigt|완료)"
    "(on|date|flag|yn|am|여부|일자?)?"
)
PLANNED_FLAG = Words("(is)?(planned|scheduled|preventive|preventative|pm|geplant)(flag|yn)?")
FOUND_BY = Words(".*(found|detect|discover|cause|entdeckt|발견).*")
SITE = Words(
    "(site|plant|facility|factory|mill|mine|farm|windfarm|station|fleet|company|customer|werk"
    "|standort|usine|planta|sitio|centro|fabrica|stabilimento|sito|zaklad|vestiging|завод|площадка"
    "|사업장|사업소|공장|현장|工場|工厂|厂区|拠点)(id|no|name|code|명)?"
)
PLACE = Words(
    "(location|depot|area|line|building|region|base|ort|lieu|ubicacion|local|위치|라인)(id|name|code)?"
)
"""A unit may move between these, or they may say where it was mended."""
OWNER = Words("(fleet|company|customer)(id|no|name|code)?")
MOBILE = Words(
    "(vehicle|truck|aircraft|tail|serial|locomotive|bus|train|tram|car|registration|vin|fahrzeug"
    "|vehicul[eo]|veiculo|차량|기체|차대).*"
)
"""Headings of units that keep their names wherever they are."""
TEXT = Words(
    ".*(message|description|text|remarks?|comments?|notes?|cause|reason|symptom|defect|fault|alarm"
    "|action|status|state|meldung|beschreibung|내용|원인|증상|비고)"
)
"""Headings of what was said of an event, which names no unit."""
OF_A_METER = Words(".*(meter|metre|odo|mileage|hours|reading|counter|usage|zahler|계기).*")
OF_A_JOB = Words(".*(down|outage|duration|labou?r|repair|effort|quantity|qty|cost|rate|interval).*")
PERIOD = Words(
    "(report(ing)?|calendar|fiscal|year)?(month|period|quarter|week|year|monat|zeitraum|quartal|woche|kw|jahr"
    "|mois|periode|trimestre|semaine|annee|mes|periodo|semana|ano|mese|anno|miesiac|maand|месяц"
    "|период|월|년월|연월|기간|분기|연도|년도|月|年月|月份|期間)(no|ending|end|start)?"
)
YEAR = Words("year|yr|jahr|annee|ano|anno|rok|jaar|год|연도|년도|년|年")
RUN = Words(
    "(operating|running|run|engine|flight|machine|monthly|betriebs|lauf)?(hours|hrs|stunden|heures|horas"
    "|ore|km|miles|cycles|exposure|usage|runtime|uptime|distance)(run|operated|driven|flown"
    "|(in|per|this)(month|period)|de(marche|fonctionnement|operacion|operacao|trabajo))?"
    "|(가동|운전|운용)시간|(稼働|運転|运行)(時間|时间)"
)
_WHAT = (
    "(age|time|t|hours|hrs|km|miles|meter|odometer|cycles|days?|date|period|obs|observed|datum)?"
)
FROM = Words(
    f"{_WHAT}(at)?(start|from|begin|entry|von|beginn|anfang|debut|inicio|desde|inizio|시작|開始|开始)"
    f"{_WHAT}(일|일자)?|t[01]|time[01]|datededebut|fechadeinicio|fechainicio"
)
TO = Words(
    f"{_WHAT}(at)?(stop|stopp|to|end|exit|until|bis|ende|fin|fim|hasta|fine|종료|終了|结束){_WHAT}(일|일자)?"
    "|t[12]|time[12]|datedefin|fechadefin|fechafin"
)

# Cells

_EVENTS = {
    "failure": ("failure", "failed", "fail", "breakdown", "고장"),
    "pm": ("pm", "preventive", "preventative", "preventive maintenance", "예방정비"),
    "overhaul": ("overhaul", "overhauled", "창정비", "오버홀"),
    "start": ("start", "시작", "관측시작"),
    "end": ("end", "censored", "suspension", "suspended", "종료", "관측종료"),
    "retired": ("retired", "retirement", "decommissioned", "퇴역"),
    "ignore": ("ignore",),
}
EVENTS = {name: event for event, names in _EVENTS.items() for name in names}
"""The order types that need no mapping."""
NEGATION = Words(
    r"\b(no|not|nicht|kein\w*|sin|sans|pas|nao|sem|senza|niet|geen|nie|без|не)\b|\bnon|^[비미非无未]"
)
NO_NAME = Words(
    r"^(0[-0./]*|-1|9{3,}|x{2,}|[-?*./ ]+|#?n\.?/?a\.?|null|nil|none|nan|\\n|undefined|unknown.*"
    r"|unk|tb[acd]|various|misc\w*|general|other|all|dummy|test|default|\(?(blank|empty|none)\)?"
    r"|unassigned|not (applicable|assigned|set|known|specified)|no (asset|unit|vehicle|equipment)"
    r"|unbekannt|diverse|sonstige|inconnu|desconocido|varios|없음|미상|기타|공통|不明|其他)$"
)
"""What is typed where a unit is not known."""

YES = (
    "1", "1.0", "y", "yes", "true", "t", "x", "j", "ja", "wahr",
    "oui", "vrai", "si", "sim", "tak", "да", "예", "是",
)  # fmt: skip
NO = (
    "0", "0.0", "n", "no", "false", "f", "", "nein", "falsch",
    "non", "faux", "nao", "nie", "nee", "нет", "아니오", "否",
)  # fmt: skip

CALLED_OFF = Words(r"cancel|\bann?ul|storn|отмен|취소|取消|キャンセル")
"""Of those below, the words that say the same under any heading."""
CANCELLED = Words(
    r"cancel|\bann?ul|\bvoid(ed)?$|\breject|\bdelet|\bduplica|\bwithdrawn|not (required|needed)"
    r"|in error|storn|abgebrochen|abgelehnt|geloscht|rechaz|\brejet|rifiut|geannuleerd|iptal"
    r"|zrusen|perut|makulera|отмен|аннул|취소|삭제|반려|중복|取消|キャンセル|作废"
    r"|^(can|canc|cncl|cnl|cxl)$|\bdlfl\b"
)
PROGRESS = Words(
    r"\b(clos|comp(l|$)|done|finish|open|in ?pro?g|pending|released|approved|teco|clsd"
    r"|abgeschlossen|erledigt|offen|clotur|termin|ouvert|en cours"
    r"|cerrad|abiert|fechad|concluid|abert"
    r"|chius|apert|repaired|replaced|fixed|resolved|verified|waiting|assigned|valmis|avslut|afslut"
    r"|kapal|zamkni|zakoncz|otwart|gesloten|закрыт|выполнен|открыт)"
    r"|완료|진행|마감|完了|完成|关闭"
)
NOT_DONE = Words(
    r"\b(draft|planned|scheduled|booked|(over)?due|not started|requested|wappr|on hold|deferred"
    r"|geplant|entwurf)|예정"
)
PLANNED = Words(
    r"\b(prev($|\b|en)|p[pd]?m(\b|\d)|[yz]p?m\d|plan(ned|ifi|ej|ow|li|$)|schedul|routine|periodic|wartung"
    r"|vorbeug|geplant|entretien|programad|programmat|prewenc|przeglad|periyodik|планов|ппр|профилак"
    r"|то[- ]?\d?$)|예방|정기|계획|预防|預防|保养|保養|定期|予防|计划"
)
UPKEEP = Words(
    r"\b(insp|servic|lubric|calibr|overhaul|revis|prufung|ispez|onderhoud|bakim|осмотр|modif|install)"
    r"|점검|点検|点检"
)
"""Planned work in a column of order types, and in another a part or a cause."""
CORRECTIVE = Words(
    r"\b(corr|cor$|cm(\b|\d)|em(er|rg|$)|curati|repa|breakd|bd$|fail|fault|unplan|unsched|ungeplant"
    r"|instandsetz|storung|ausfall|panne|depann|averia|falla|falha|guasto|awari|napraw|storing|ariza"
    r"|отказ|авари|ремонт)|고장|사후|긴급|수리|故障|修理|维修"
)
ENDED = Words(
    r"^(end|ende|fin|fim|fine|koniec|einde|конец|종료|終了|结束)(\b|$)|\bcensor|\bcensur|zensiert"
    r"|suspen[ds]|still running|^running$|survived|in service"
)
