"""What the columns are called."""

import re
import unicodedata

_NAMES = {
    "terminal": "terminal, terminal id, terminal name, terminal code, facility, smdg, smdg code, "
    "码头, 码头名称, 码头代码, 码头编号, 港区, 碼頭",
    "vessel": "vessel, vessel name, ship, ship name, 船名, 船舶, 船舶名称, 英文船名",
    "voyage": "voyage, voyage no, voyage number, voy, voy no, export voyage, 航次, 航次号, 出口航次",
    "boxes": "boxes, box count, number of boxes, container count, qty, quantity, "
    "箱量, 箱数, 数量, 送箱量, 集装箱数, 集装箱数量",
    "opens": "opens, open, opening, opens at, gate open, gate opens, gate opening, receiving start, erd, "
    "开港, 开港时间, 开放时间, 进箱开始时间, 集港开始时间, 开始收箱时间",
    "cutoff": "cutoff, cutoff time, cy cutoff, closing, closes, receiving end, "
    "截港, 截港时间, 截关, 截关时间, 截止时间, 截箱时间, 进箱截止时间, 集港结束时间",
    "containers": "containers, container, container no, container number, container numbers, 箱号, 集装箱号",
    "date": "date, day, slot date, 日期, 预约日期",
    "start": "start, from, start time, slot start, begin, 开始, 开始时间, 起始时间, 时段开始",
    "end": "end, to, until, end time, slot end, 结束, 结束时间, 终止时间, 时段结束",
    "slot": "slot, time slot, period, window, time, 时段, 时间段, 预约时段, 时间",
    "quota": "quota, quotas, places, capacity, appointments, 预约份额, 份额, 配额, 预约配额, 预约量, 预约数, 名额",
    "gate_wait_min": "gate wait min, gate wait, gate wait minutes, wait, wait min, 闸口等待, 闸口等待时间, 等待时间",
    "issued_at": "issued at, issued, 发布时间",
    "total": "total, totals, sum, subtotal, grand total, 合计, 总计, 小计",
}


def _key(header: str) -> str:
    """Without case, spacing, punctuation, or a remark in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


_FIELDS = {_key(name): field for field, names in _NAMES.items() for name in names.split(",")}


_ZONE = r"\b(utc|gmt)\b", "times are the yard's, unless each has its own offset"
_TEU = r"[tf]eu", "drayd counts boxes"
_OTHER_UNITS = {
    **dict.fromkeys(("opens", "cutoff", "start", "end", "slot", "date", "issued_at", "title"), _ZONE),
    **dict.fromkeys(("boxes", "quota"), _TEU),
    "gate_wait_min": (r"\b(h|hrs?|hours?|s|secs?|seconds?)\b|小时|秒", "waits are in minutes"),
}


def other_unit(header: object, field: str) -> str | None:
    """Why a header's unit or time zone cannot be left unread."""
    pattern, rule = _OTHER_UNITS.get(field, (None, None))
    found = pattern and re.search(pattern, str(header), re.IGNORECASE)
    return f"it says {found[0]}, but {rule}" if found else None


def field_named(header: object) -> str | None:
    """A header may have its English and its Chinese name side by side."""
    if not isinstance(header, str) or len(header) > 80:
        return None
    key = _key(header)
    return next((_FIELDS[part] for part in (key, *re.findall(r"[a-z]+|[^a-z\d]+", key)[:2]) if part in _FIELDS), None)
