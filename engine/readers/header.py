"""The header's text: which vendor's key means what, and the RunInfo made from it."""

import re
from collections.abc import Iterable, Mapping

from engine.note import Note
from engine.readers.cells import header_count, header_number, number
from engine.readers.dates import acquisition_time
from engine.readers.faults import quote
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording
from engine.readers.units import fold
from engine.run import RunInfo

# Where a file has several keys for one field, the first here wins.
_KEYS = {
    "sample": "samplename sample injection injectionname 样品名称 样品名 样品 サンプル名 試料名",
    "sample_id": "sampleid lot lotno lotnumber batchno batchnumber 样品id 样品编号 批号 サンプルid",
    "sample_type": "sampletype injectiontype 样品类型",
    "acquired": "acquired dateacquired acquiredtime acqtime rundatetime injectiondatetimestamp injectiondate "
    "injecttime acquisitiondateandtime acquireddate longdate date 采集时间 进样时间 分析日期 分析日時 日期",
    "operator": "operatorname operator runoperator acquiredby username analyst 操作者 操作员 分析者",
    "instrument": "instrumentname instrument systemname 仪器名称 仪器 装置名",
    "method": "methodfile instrumentmethodname instrumentmethod acquisitionmethod acqmethodset pgmfile "
    "inletmethod method companymethodname detectionmethodname 方法文件 方法",
    "sample_amount": "sampleamount sampleweight weight 样品量 称样量",
    "sequence": "sequencename sequence samplesetname batchfile 序列名称 批处理文件 バッチファイル",
    "sequence_line": "sequenceline seqline",
    "vial": "vial vialnumber sampleposition bottlenumber 样品瓶 样品瓶号 バイアル番号",
    "dilution": "dilutionfactor dilution 稀释因子 稀释倍数 稀释系数 希釈率",
}
# The key may end in its unit, whose µ a wrong code page turns into any letter or two.
_VOLUME_KEY = re.compile(r"(?:(?:sample)?inj(?:ection)?vol(?:ume)?|进样量|进样体积|注入量)(\w{0,2}l)?")
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]*\d(?:e[-+]?\d+)?)\s*(\D.{0,10})?")
_UL_PER_UNIT = {r"ml|millilit.*": 1000.0, r"nl|nanolit.*": 0.001, r"|[^mn]{0,2}l|microlit.*|mm\^?3|微升": 1.0}
_SAMPLE_TYPES = {
    "blank": "blank|空白",
    "standard": "standard|calib|标准|对照",
    "sample": "unknown|sample|未知",
}


def key(text: str) -> str:
    """A header key without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", fold(text))


def keyed(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The first value that is not empty under each key."""
    header: dict[str, str] = {}
    for name, value in pairs:
        if value.strip():
            header.setdefault(key(name), value.strip())
    return header


def fields_of(header: Mapping[str, str]) -> dict[str, str]:
    fields = {}
    for field, keys in _KEYS.items():
        if values := [header[name] for name in keys.split() if name in header]:
            fields[field] = values[0]
    for name, value in header.items():
        if volume := _VOLUME_KEY.fullmatch(name):
            has_unit = not value[-1].isdigit()
            fields.setdefault("injection_ul", value if has_unit else f"{value} {volume[1] or ''}")
    clock = header.get("injectiontime") or header.get("acquiredtime") or header.get("time", "")
    if ":" in clock and "acquired" in fields and ":" not in fields["acquired"]:
        fields["acquired"] += f" {clock}"
    if "acquireddate" in header and fields["acquired"] == clock:
        fields["acquired"] = f"{header['acquireddate']} {clock}"
    return fields


def clean(text: str) -> str:
    """A field's text up to any NUL, without control characters. Fixed-width fields carry junk after a NUL."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text.partition("\0")[0]).strip()[:500]


def describe(recording: Recording, options: ReadOptions) -> RunInfo:
    fields = {name: text for name, value in recording.fields.items() if (text := clean(value))}
    acquired, notes = None, list[str]()
    if "acquired" in fields:
        if recording.date_order:
            options = options.model_copy(update={"date_order": recording.date_order})
        acquired, notes = acquisition_time(fields["acquired"], recording.other_dates, options)
    injection_ul = _injection_ul(fields.get("injection_ul", ""), notes)
    dilution = _dilution(fields.get("dilution", ""), options, notes)
    declared_type = fold(fields.get("sample_type", ""))
    return RunInfo(
        format=recording.format,
        sample=fields.get("sample"),
        sample_id=fields.get("sample_id"),
        sample_type=next(
            (name for name, words in _SAMPLE_TYPES.items() if re.search(words, declared_type)), None
        ),
        acquired=acquired,
        operator=fields.get("operator"),
        instrument=fields.get("instrument"),
        method=re.split(r"\\|/(?=[^/]+\.\w+$)", fields.get("method", ""))[-1] or None,
        sample_amount=_amount(fields.get("sample_amount", "")),
        notes=(*recording.notes, *notes),
        sequence=_sequence_name(fields.get("sequence", "")),
        vial=None if fields.get("vial") == "-1" else fields.get("vial"),  # -1 stands for no injection
        sequence_line=header_count(fields.get("sequence_line")) or None,
        injection_ul=injection_ul,
        dilution=dilution,
    )


def _sequence_name(text: str) -> str | None:
    """The sequence's name, without the folder and the ending where it is a file's."""
    stem, n_endings = re.subn(r"\.(lcb|gcb|seq|s|rslt)$", "", text, flags=re.IGNORECASE)
    return re.split(r"[\\/]" if n_endings else r"\\", stem)[-1] or None


def _amount(text: str) -> float | None:
    """The number above zero that a field states, or None.

    Of two marks, the last is the decimal one. Data systems write 0, -1 or 1e10 for "not given".
    """
    amount = header_number(re.sub(r"[.,](?=\d{3}[.,])", "", text))
    return amount if amount and 0 < amount < 1e9 else None


def _injection_ul(text: str, notes: list[str]) -> float | None:
    """The injection volume in µL that a field states, or None.

    A number with no unit is in µL. Words alone, such as `No inj` or `As Method`, state no volume.
    """
    if found := _NUMBER_AND_UNIT.fullmatch(fold(text)):
        for forms, ul_per_unit in _UL_PER_UNIT.items():
            if re.fullmatch(forms, found[2] or ""):
                return (volume := _amount(found[1])) and volume * ul_per_unit
    if re.search(r"\d", text):
        notes.append(Note.of("unread_injection_volume", text=quote(text)))
    return None


def _dilution(text: str, options: ReadOptions, notes: list[str]) -> float | None:
    found = _NUMBER_AND_UNIT.fullmatch(fold(text))
    if found and found[2] in (None, "x", "×", "倍"):
        if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
            return _amount(found[1])
        if options.decimal_mark:  # 1,000 is one or a thousand
            return number(found[1], options.decimal_mark)
    if re.search(r"\d", text):
        notes.append(Note.of("unread_dilution", text=quote(text)))
    return None
