"""The method, the notes and the statement's labels, in English and Chinese."""

from typing import Literal

from adapters.footprints.period import Note

Language = Literal["en", "zh"]

_METHOD = (
    (
        "The method follows ISO 14083:2023 and the GLEC Framework, as known from published summaries. "
        "This report claims no certification, and nobody has verified it.",
        "计算方法参照 ISO 14083:2023 和 GLEC 框架（依据其公开摘要）。本数据未经任何机构认证或核查。",
    ),
    (
        "It covers the trucks between the yard and the terminals, with their empty driving and idling. "
        "Handling equipment and refrigeration are left out.",
        "范围为场站与码头之间的集卡运输，含空驶和怠速，不含装卸设备和冷藏。",
    ),
    (
        "Tank-to-wheel (TTW) is fuel times the configured factor, which is taken as CO2e. "
        "Well-to-wheel (WTW) adds making and delivering the fuel.",
        "油箱到车轮（TTW）排放为能耗乘以所配置的排放因子，按 CO2e 计。油井到车轮（WTW）排放另含能源的生产和供应。",
    ),
    (
        "Tonne-km are a box's gross weight times the distance to its terminal. "
        "That weight includes the container, so an intensity for the cargo alone would be higher.",
        "吨公里为箱毛重乘以到码头的距离。毛重含箱体自重，因此仅按货物计算的排放强度会更高。",
    ),
    (
        "A run's driving, empty or not, and its idling are shared among its boxes by tonne-km. Each box bears "
        "the extra fuel for its own weight. A trip that was turned away counts for the same box, lot or customer.",
        "一趟的行驶（含空驶）和怠速按吨公里分摊到各箱，因载重增加的能耗由各箱自行承担。被退回的行程计入同一箱、批次或客户。",
    ),
    (
        "Measured: from fuel bought, or a declared weight. Modelled: from the yard's own distances and consumption. "
        "Default: from a standard weight or consumption.",
        "实测：依据实购能源或申报重量。模型：依据场站配置的距离和能耗。默认值：依据默认的重量或能耗。",
    ),
)

_WORDS = {
    "no_upstream": (
        "There is no well-to-wheel figure, because this is not configured: {keys}.",
        "缺少油井到车轮数据，因为尚未配置：{keys}。",
    ),
    "no_such_fuel": (
        "There is no well-to-wheel figure: trips at {fuels} had no upstream factor, "
        "and the configuration has no single upstream_kg_per_unit for that fuel.",
        "缺少油井到车轮数据：因子为 {fuels} 的行程没有上游因子，配置中也没有该能源唯一的 upstream_kg_per_unit。",
    ),
    "later_upstream": (
        "Some trips were recorded without an upstream factor. They have the one that is configured now.",
        "部分行程记录时没有上游因子，现按当前配置的因子计算。",
    ),
    "unweighed": (
        "Boxes without a recorded weight: {boxes:,}. Each counts as the default of {tonnes} t.",
        "有 {boxes:,} 个箱没有重量记录，每箱按默认值 {tonnes} 吨计。",
    ),
    "rolled_up": (
        "From {first} to {last} only totals are kept. Those days have no single boxes, "
        "and a customer only where one had been recorded.",
        "{first} 至 {last} 仅保留汇总，没有单箱记录；当时未记录客户的箱不计入任何客户。",
    ),
    "planned": (
        "From {day} on, the figures include trips that are planned and may not have gone yet.",
        "自 {day} 起的数据含已计划但可能尚未执行的行程。",
    ),
    "not_in_boxes": (
        "The boxes add up to {kg:,.2f} kg less than the period's co2_kg. "
        "That is from days that have only totals, or from trips in vain where no box was delivered.",
        "各箱合计比本期 co2_kg 少 {kg:,.2f} 千克，差额来自仅保留汇总的日期，或本期无箱送达时的空跑行程。",
    ),
    "purchase_unused": (
        "Fuel bought for {trucks} corrects nothing: in those days it had no trip, or two kinds of fuel. See --fuel.",
        "{trucks} 的实购能源未用于校正：期间没有行程，或使用了两种能源。详见 --fuel。",
    ),
    "purchase_doubtful": (
        "Fuel bought for {trucks} is far from the model. It is applied; check the amounts with --fuel.",
        "{trucks} 的实购能源与模型相差很大，已用于校正；请用 --fuel 核对。",
    ),
    "far_from_model": (
        "These figures rest on fuel bought that is far from the model. Check the amounts before you use them.",
        "本报告依据的实购能源与模型相差很大，使用前请核对用量。",
    ),
    "corrected": (
        "{share:.1f}% of the emissions rest on fuel bought. For those trips the model's error was {error:+.1f}%, "
        "which is corrected here.",
        "{share:.1f}% 的排放依据实购能源。这些行程的模型误差为 {error:+.1f}%，此处已校正。",
    ),
    "factors": (
        "Factors in kg CO2e, tank-to-wheel + upstream: {factors}.",
        "排放因子（千克 CO2e，TTW + 上游）：{factors}。",
    ),
    "title": ("Transport emissions statement", "运输排放报告"),
    "carrier": ("Carried by {yard}", "承运：{yard}"),
    "span": ("{first} to {last}", "{first} 至 {last}"),
    "everyone": ("All customers", "全部客户"),
    "customer": ("Customer", "客户"),
    "from": ("From", "开始日期"),
    "to": ("To", "结束日期"),
    "show": ("Show", "查看"),
    "print": ("Print", "打印"),
    "other_language": ("中文", "English"),
    "choose": ("Choose a customer and a period. Both days are included.", "请选择客户和期间（含首尾两日）。"),
    "nothing": ("There were no trips in this period.", "该期间没有行程。"),
    "bad_day": ("{text} is not a date such as 2027-03-02.", "{text} 不是有效日期，例如 2027-03-02。"),
    "backwards": ("The period ends before it begins.", "结束日期早于开始日期。"),
    "unknown_customer": ("No box is for {name}.", "没有属于 {name} 的箱。"),
    "unreadable": ("The records cannot be read. The daemon's log says why.", "无法读取记录，原因见服务日志。"),
    "boxes": ("Boxes", "箱数"),
    "mass_t": ("Gross weight", "毛重"),
    "tonne_km": ("Transport activity", "运输周转量"),
    "co2e_ttw_kg": ("Tank-to-wheel", "油箱到车轮"),
    "co2e_wtw_kg": ("Well-to-wheel", "油井到车轮"),
    "ttw_g_per_tkm": ("Intensity, TTW", "排放强度（TTW）"),
    "wtw_g_per_tkm": ("Intensity, WTW", "排放强度（WTW）"),
    "activity": ("Activity", "周转量"),
    "ttw": ("TTW", "TTW"),
    "wtw": ("WTW", "WTW"),
    "upstream": ("Upstream", "上游"),
    "t": ("t", "吨"),
    "tkm": ("tonne-km", "吨公里"),
    "kg": ("kg CO₂e", "千克 CO₂e"),
    "g_per_tkm": ("g CO₂e/tkm", "克 CO₂e/吨公里"),
    "measured": ("measured", "实测"),
    "modelled": ("modelled", "模型"),
    "default": ("default", "默认值"),
    "counted": ("counted", "计数"),
    "not_given": ("not available", "无数据"),
    "by_day": ("Emissions by day, kg CO₂e", "每日排放（千克 CO₂e）"),
    "by_week": ("Emissions by week, kg CO₂e", "每周排放（千克 CO₂e）"),
    "by_month": ("Emissions by month, kg CO₂e", "每月排放（千克 CO₂e）"),
    "by_year": ("Emissions by year, kg CO₂e", "每年排放（千克 CO₂e）"),
    "by_vessel": ("By vessel", "按船舶"),
    "vessel": ("Vessel", "船名航次"),
    "basis": ("CO₂e basis", "排放依据"),
    "others": ("{count:,} others", "其他 {count:,} 个航次"),
    "total": ("Total", "合计"),
    "notes": ("Notes", "说明"),
    "method": ("Method", "计算方法"),
}


def word(language: Language, code: str, /, **facts: object) -> str:
    return _WORDS[code][language == "zh"].format(**facts)


def sentence(note: Note, language: Language = "en") -> str:
    return word(language, note.code, **note.facts)


def method(language: Language = "en") -> list[str]:
    return [line[language == "zh"] for line in _METHOD]
