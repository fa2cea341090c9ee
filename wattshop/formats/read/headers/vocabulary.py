"""The tables that make up a shop, and what planners call their sheets and columns."""

from dataclasses import dataclass, field
from functools import cached_property

from wattshop.formats.read.grids.grid import fold, folded

MACHINE_COLUMNS = (
    "standby_power",
    "switch_energy",
    "min_off_time",
    "available_from",
    "initial_family",
    "current_family",
    "calendar",
    "pausable",
)
IDS = (
    "job",
    "lot",
    "product",
    "stage",
    "machine",
    "family",
    "initial_family",
    "current_family",
    "calendar",
    "from",
    "to",
)
JOB_COLUMNS = ("family", "release", "due", "tardiness_weight")

# These are as good as a column's own name, so a misspelling of one is an error and not a remark.
_SYNONYMS = {
    "job": "job id",
    "stage": "stage id",
    "machine": "machine id",
    "time": "processing time, duration",
    "power": "processing power",
    "standby_power": "standby, idle power",
    "switch_energy": "switching energy",
    "family": "job family, setup family",
    "release": "release date, release time",
    "due": "due date, due time",
    "tardiness_weight": "lateness weight",
}

PIECE_TIMES = (
    "cycle time, unit time, piece time, unit run time, Stückzeit, Taktzeit, Zykluszeit, Einzelzeit, te, "
    "单件工时, 单件时间, 单件加工时间, 单位工时, 节拍, 节拍时间"
)
ORDER_TIMES = (
    "total time, total run time, total duration, Gesamtzeit, Gesamtdauer, Auftragszeit, 总工时, 总时间"
)
_STAGES = (
    "stage, operation, process, process step, production stage, production step, routing step, step, op, "
    "oper, "
    "Arbeitsgang, Vorgang, Arbeitsvorgang, Arbeitsschritt, Fertigungsstufe, Stufe, Prozess, Prozessschritt, "
    "Schritt, AVO, AG, 工序, 加工工序, 阶段, 工步, 工艺, 工段"
)
_WORK_CENTRES = "work center, work centre, wc, Arbeitsplatz, 工作中心"
_SETUP_TIMES = (
    "setup time, setup, changeover time, changeover, Rüstzeit, Umrüstzeit, Rüsten, tr, "
    "准备时间, 换型时间, 换线时间, 换模时间, 调整时间, 准备工时, 切换时间"
)
_SETUP_POWERS = "setup power, changeover power, Rüstleistung, 准备功率, 换型功率"
_SHIFT_PLANS = "shift model, shift pattern, Kalender, Schichtmodell, Schichtplan, 日历, 工作日历, 班制"

# Where several headers fit a column, the earliest word wins.
_WORDS = {
    "job": (
        "job, production order, work order, manufacturing order, shop order, prod order, order, wo, mo, "
        "po, sales order, customer order, Fertigungsauftrag, Produktionsauftrag, Betriebsauftrag, Auftrag, "
        "FA, 生产订单, 生产工单, 工单, 订单, 工件, 作业, 任务, 单号"
    ),
    "lot": "lot, batch, sublot, order line, Los, Charge, Auftragsposition, 批次, 批号, 批",
    "product": (
        "product, article, item, part, material, sku, Produkt, Artikel, Teil, Sachnummer, 产品, 物料, "
        "零件, 品号, 料号, 品名, 型号"
    ),
    "machine": (
        "machine, resource, equipment, workstation, Maschine, Anlage, Ressource, Betriebsmittel, 设备, "
        f"机器, 机台, 机床, 加工设备, 工位, {_WORK_CENTRES}, machines, Maschinen, eligible machines, "
        "可用设备"
    ),
    "stage": f"{_STAGES}, machine group, Maschinengruppe, 设备组, {_WORK_CENTRES}",
    "sequence": f"operation sequence, op seq, sequence, seq, Reihenfolge, Folge, 工序顺序, 顺序, {_STAGES}",
    "time": (
        f"{ORDER_TIMES}, run time, operation time, process time, proc time, machining time, machine time, "
        "production time, standard time, std time, planned time, planned duration, run, processing, "
        "Bearbeitungszeit, Bearbeitungsdauer, Fertigungszeit, Laufzeit, Maschinenzeit, Prozesszeit, "
        "Vorgabezeit, Sollzeit, Planzeit, Dauer, Zeit, 加工时间, 加工时长, 加工工时, 标准工时, 工时, "
        f"作业时间, 处理时间, 生产时间, 耗时, 时长, 时间, {PIECE_TIMES}"
    ),
    "rate": (
        "run rate, output, throughput, pieces, pcs, units, parts, Ausbringung, Durchsatz, Stück, Stk, "
        "产能, 件"
    ),
    "unit": (
        "time unit, unit of time, duration unit, Zeiteinheit, 时间单位, 工时单位, unit, uom, Einheit, 单位"
    ),
    "quantity": (
        "quantity, qty, order quantity, order qty, planned quantity, lot size, batch size, pieces, pcs, "
        "units, Menge, Auftragsmenge, Sollmenge, Stückzahl, Losgröße, Anzahl, Stück, Stk, 数量, 订单数量, "
        "生产数量, 计划数量, 批量, 件数"
    ),
    "base_quantity": "base qty, Basismenge, 基本数量",
    "power": (
        "power consumption, power draw, rated power, operating power, running power, machine power, "
        "Leistung, Leistungsaufnahme, Bearbeitungsleistung, Nennleistung, Anschlussleistung, 功率, "
        "加工功率, 额定功率, 运行功率, 设备功率"
    ),
    "setup_time": _SETUP_TIMES,
    "setup_power": _SETUP_POWERS,
    "family": (
        "product family, setup group, changeover group, product group, Rüstfamilie, Rüstgruppe, Familie, "
        "Produktfamilie, Produktgruppe, 产品族, 产品系列, 族"
    ),
    "release": (
        "earliest start, earliest start date, ready date, ready time, material available, arrival, "
        "Freigabe, Freigabedatum, Freigabetermin, Frühester Start, Frühester Beginn, 最早开始时间, "
        "最早开工时间, 释放时间, 到达时间, 下达日期, 投放时间"
    ),
    "due": (
        "deadline, due by, delivery date, required date, requested date, need date, promised date, "
        "ship date, Liefertermin, Lieferdatum, Fälligkeit, Fälligkeitsdatum, fällig, fällig am, Endtermin, "
        "Eckendtermin, Wunschtermin, Termin, 交期, 交货期, 交货日期, 交付日期, 交货时间, 截止日期, "
        "截止时间, 需求日期"
    ),
    "priority": "prio, Priorität, Dringlichkeit, 优先级",
    "tardiness_weight": "Verspätungsgewicht, 延期权重, 拖期权重",
    "standby_power": (
        "idle, no-load power, Leerlaufleistung, Leerlauf, Standby-Leistung, Bereitschaftsleistung, "
        "待机功率, 空载功率, 空闲功率, 空转功率"
    ),
    "switch_energy": (
        "startup energy, restart energy, on/off energy, Schaltenergie, Anfahrenergie, Einschaltenergie, "
        "开关机能耗, 启停能耗, 启动能耗"
    ),
    "min_off_time": "minimum off time, Mindeststillstand, Mindestauszeit, 最短关机时间",
    "available_from": "verfügbar ab, 可用时间",
    "transport_time": "transfer time, move time, Transportzeit, Übergangszeit, 运输时间, 转运时间",
    "initial_family": "Anfangsfamilie, 初始产品族",
    "calendar": _SHIFT_PLANS,
    "pausable": "interruptible, unterbrechbar, 可中断, 可暂停",
    "from": "previous, von, Vorgänger, von Familie, 从, 前产品, 原产品",
    "to": "next, nach, zu, auf, Nachfolger, nach Familie, 到, 至, 后产品, 目标产品",
    "start": (
        "begin, shift start, start date, Beginn, von, Anfang, Startzeit, Schichtbeginn, 开始, 开始时间, "
        "上班时间"
    ),
    "end": "until, finish, shift end, end date, Ende, bis, Endzeit, Schichtende, 结束, 结束时间, 下班时间",
    "days": "weekday, day, day of week, working days, Wochentage, Wochentag, Tage, Tag, 星期, 工作日, 周几",
    "date": "Datum, 日期",
    "hours": (
        "working hours, working time, shift hours, time, times, Arbeitszeit, Uhrzeit, Zeit, 工作时间, "
        "时间, 时段"
    ),
    "kind": "status, available, Art, Typ, 类型, 状态",
}
_NAMED = ("job", "lot", "product", "machine", "stage", "sequence", "family")
"""The columns whose headers may go on with one of `_ENDINGS`. A German word takes an s before it."""
_ENDINGS = folded(
    ", no, nr, number, num, id, code, ref, Nummer, snummer, snr, nnummer, nnr, 号, 编号, 编码, 代码, "
    "name, description, desc, text, Bezeichnung, sbezeichnung, nbezeichnung, nname, Kurztext, 名称"
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def key(text: str) -> str:
    """Fold a header such that Rüstzeit is Ruestzeit."""
    return fold(text).translate(_UMLAUTS)


@dataclass(frozen=True, eq=False)
class Kind:
    """One of the tables that make up a shop.

    Attributes
    ----------
    core
        The columns by which its header is found. No row may leave one empty, but for `power`.
    columns
        All, in the order in which they choose among headers that fit several.
    effect
        What it does to the plan.
    names
        Words by which its sheet is known.
    """

    name: str
    core: tuple[str, ...]
    columns: tuple[str, ...]
    effect: str
    names: str
    synonyms: dict[str, str] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)

    @cached_property
    def ranks(self) -> dict[str, dict[str, int]]:
        """For each header, the columns that it may stand for, and how well: 0 is for their own names."""
        found: dict[str, dict[str, int]] = {}
        for column in self.columns:
            own = ",".join([column, _SYNONYMS.get(column, column), self.synonyms.get(column, column)])
            words = ",".join([self.words.get(column, column), _WORDS.get(column, column)]).split(",")
            endings = _ENDINGS if column in _NAMED else ("",)
            for word in own.split(","):
                found.setdefault(key(word), {})[column] = 0
            for rank, word in enumerate((key(word) + end for word in words for end in endings), 1):
                found.setdefault(word, {}).setdefault(column, rank)
        return found


_WORK = ("machine", "stage", "sequence", "time", "rate", "unit", "base_quantity", "power")
_OF_MACHINES = ("setup_time", "setup_power", *MACHINE_COLUMNS, "transport_time")
_OF_ORDERS = ("job", "lot", "product", "quantity", *JOB_COLUMNS, "priority")
_PERIOD = {"start": "from, start time", "end": "to, end time"}

JOBS = Kind(
    "jobs",
    ("job", "stage", "machine", "time", "power"),
    (*_OF_ORDERS, *_WORK, *_OF_MACHINES, "fixed_start"),
    "the work to plan",
    "jobs",
)
ROUTING = Kind(
    "routing",
    ("product", "stage", "machine", "time", "power"),
    ("product", "family", *_WORK, *_OF_MACHINES),
    "the operations of each product",
    "routing, route, Arbeitsplan, Arbeitspläne, 工艺",
)
ORDERS = Kind(
    "orders",
    ("job",),
    _OF_ORDERS,
    "the orders, with their quantities and dates",
    "order, demand, Auftrag, Aufträge, Bestellung, 订单, 工单",
    words={"lot": "lot, batch, line, position, pos, 行号"},
)
MACHINES = Kind(
    "machines",
    ("machine",),
    ("machine", "stage", "power", *_OF_MACHINES),
    "what the machines draw, and when they work",
    "machine, resource, equipment, work cent, Maschine, Anlage, Ressource, Arbeitspl, 设备, 机器, 机台, "
    "工作中心",
    {"machine": "id"},
    {"calendar": "shift, shifts, Schicht, Schichten, 班次"},
)
STAGES = Kind("stages", ("stage",), ("stage", "transport_time"), "the route's order", "stages, Stufen, 阶段")
SETUPS = Kind(
    "setups",
    ("machine", "from", "to", "time"),
    ("machine", "from", "to", "time", "unit", "power"),
    "changeovers between families",
    "setup, changeover, Rüst, 换型, 换线, 换模, 切换, 准备时间",
    {"from": "from family", "to": "to family", "time": "setup time", "power": "setup power"},
    {"time": _SETUP_TIMES, "power": _SETUP_POWERS, "from": "from product", "to": "to product"},
)
DOWNTIME = Kind(
    "downtime",
    ("machine", "start", "end"),
    ("machine", "calendar", "start", "end", "date"),
    "periods in which machines cannot work",
    "downtime, maintenance, outage, unavail, not avail, non-work, breakdown, breaks, holiday, closure, "
    "shutdown, "
    "blocked, Stillst, Wartung, Ausf, Pause, Feiertag, Sperr, nicht verf, Störung, 停机, 维护, 维修, "
    "保养, 假, 不可用",
    _PERIOD,
)
SHIFTS = Kind(
    "shifts",
    ("start", "end"),
    ("calendar", "machine", "start", "end", "date", "days", "hours", "kind"),
    "the only times at which machines work",
    "shift, calendar, availab, working, work hours, work time, opening, roster, uptime, Schicht, "
    "Kalender, Verfügbar, "
    "Arbeitszeit, Betriebszeit, 班次, 排班, 日历, 工作时间, 可用",
    _PERIOD | {"days": "weekdays", "kind": "type"},
    {"calendar": f"{_SHIFT_PLANS}, shift, shift name, Schicht, 班次", "machine": "machine, stage"},
)
EXCEPTIONS = Kind(
    "exceptions",
    ("calendar", "kind", "start", "end"),
    ("calendar", "kind", "start", "end"),
    "holidays and overtime",
    "exception, Ausnahme, 例外",
    _PERIOD | {"kind": "type"},
)

KINDS = (JOBS, EXCEPTIONS, SETUPS, DOWNTIME, SHIFTS, ROUTING, MACHINES, ORDERS, STAGES)
"""A sheet whose name fits several is the earliest: `Machine downtime` lists no machines."""
COLUMNS = tuple(dict.fromkeys(column for kind in KINDS for column in kind.columns))
IGNORE = "ignore"


def kind_named(sheet: str) -> Kind | None:
    name = key(sheet)
    return next((kind for kind in KINDS if any(key(word) in name for word in kind.names.split(","))), None)
