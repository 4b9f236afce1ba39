"""What a column holds, from the parts of its heading: 对照品称样量(mg) is standard + mass + mg."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from daemon.samples.names import as_words, plain_words
from daemon.samples.units import NO_UNIT, Unit, split_unit

KEYS = ("file", "sample", "id")  # the columns that find a run
FIGURES = ("mass", "volume", "concentration", "purity", "water", "dilution", "injection")
FACTS = ("batch", "product", "role", "study", *FIGURES)

_PARTS = {
    "file": "file path run 文件 路径 谱图 图谱 datei fichier archivo arquivo",
    "name": "name 名称 名",
    "number": "id no nr num number code 编号 编码 代码 号",
    "sample": "sample spl specimen 样品 供试品 供试液 试样 检品 样本 样 药材 probe muestra amostra",
    "standard": "standard std reference ref rs 对照品 标准品 对照 标准 标准物质",
    "batch": "batch lot 批号 批次 批 charge lote",
    "product": "product 产品 品名 品种",
    "role": "role type 类型 类别 角色",
    "study": "study stability timepoint pull 考察 稳定性 研究 时间点 考察时间",
    "condition": "condition storage 条件 项目",
    "compound": "compound analyte component marker 成分 化合物 组分",
    "mass": "mass weight wt wgt weighed weighing 称样 取样量 称量 称重 称取 质量 重量 重 einwaage masse "
    "masa massa peso gewicht poids",
    "amount": "amount amt quantity qty 量",
    "concentration": "concentration conc concn 浓度 质量浓度 konzentration",
    "volume": "volume vol flask 体积 定容 容量瓶 量瓶 容量",
    "injection": "injection inj injected inject 进样",
    "dilution": "dilution dil diln diluted df 稀释",
    "multiplier": "multiplier correction conversion 乘数 乘积 换算 校正 折算",
    "water": "water moisture lod drying kf 水分 水份 含水 含水率 水 干燥失重",
    "purity": "purity potency 纯度 效价",
    "content": "content assay 含量",
    "unit": "unit 单位",
    # What belongs to something else, as a column's lot or a balance's number does.
    "other": "date time day analyst operator user by checked reviewer signature initials balance column "
    "instrument method vial position pos tray rack location line row seq sequence order remark note comment "
    "description area height rt retention result limit spec specification expiry exp supplier source "
    "manufacturer size molecular flow mobile wavelength temperature temp humidity rsd level replicate rep "
    "prep status page 日期 时间 人 员 者 签名 天平 柱 仪器 方法 瓶 位置 序号 序列 备注 说明 描述 面积 峰 "
    "结果 限度 规格 有效期 来源 厂家 产地 供应商 批量 数量 分子量 流速 流动相 波长 温度 湿度 次数 针 平行 "
    "结论 依据 批准",
    "": "of in the on to for as is loss data raw net actual exact final total made up taken used factor "
    "fold solution soln sol test working value substance powder volumetric production mfg point w v 溶液 液 "
    "实际 净 生产 成品 倍数 倍 因子 系数 值 数据 原始 总 最终 的 至 工作 粉末 精密",
}
_PART_OF = {word: part for part, words in _PARTS.items() for word in words.split()}
_SYMBOLS = {"m": "mass", "c": "concentration"}
# Letters. A longer word is not split into known ones, which would take too long.
_LONGEST_WORD = 30
# Each meaning with the parts that may stand beside it. The first whose own part is there decides.
_BESIDE = {
    "concentration": "sample standard amount content compound injection mass",
    "water": "sample content amount",
    "purity": "sample standard content compound",
    "injection": "sample standard volume amount",
    "volume": "sample standard dilution",
    "dilution": "sample standard",
    "mass": "sample standard amount",
    "file": "sample name number",
    "batch": "sample product name number",
    "role": "sample injection name",
    "study": "name number condition role",
    "product": "name",
    "compound": "name standard",
    "id": "sample number",
    "sample": "name standard injection",
    "unit": "mass concentration volume amount sample standard",
}


@dataclass(frozen=True)
class Heading:
    text: str = ""
    meaning: str = ""  # of KEYS or FACTS, "compound", "unit", "other" for one that is not needed, or ""
    unit: Unit = NO_UNIT
    owner: str = ""  # "sample" or "standard", where it says whose figure it is
    marker: str = ""  # as the config spells it
    unknown: str = ""  # the words that were not understood, which leave the meaning a guess

    @property
    def understood(self) -> str:
        return "" if self.unknown else self.meaning


@lru_cache(maxsize=1024)
def read_heading(text: str, markers: tuple[str, ...] = ()) -> Heading:
    """What a column's heading says: its meaning, unit, owner and compound.

    `markers` are the compounds that a heading may name, the longest first.
    """
    rest, marker = plain_words(text), ""
    for each in markers:
        if re.search(as_words(each), rest):
            rest, marker = re.sub(as_words(each), " ", rest), each
            break
    rest = re.sub(
        r"(mass|weight|amount)(?:in)?(m?g)\b", r"\1 \2", re.sub(r"time[\W_]*point", "timepoint", rest)
    )
    rest, unit = split_unit(rest)
    words = list(_known_words(rest))
    parts = {part for _word, part in words if part}
    meaning = _meaning(parts, unit)
    if "other" in parts and not (unit.quantity and parts & set(FIGURES)):
        meaning = "other"
    fitting = {meaning, "", *_BESIDE.get(meaning, "").split()}
    unknown = [word for word, part in words if part not in fitting and meaning != "other"]
    if marker and meaning not in ("concentration", "mass", "volume", "dilution", "purity", "other"):
        unknown.append(marker)
    if marker and meaning == "purity" and not parts & {"purity", "standard"}:
        unknown.append(marker)  # its content may as well be a result
    owner = next((part for part in ("standard", "sample") if part in parts), "")
    return Heading(" ".join(text.split()), meaning, unit, owner, marker, " ".join(unknown))


def _meaning(parts: set[str], unit: Unit) -> str:
    if "unit" in parts and not unit.quantity:
        return "unit"
    if unit.quantity == "ratio" and "concentration" not in parts:
        return "other"
    if {"batch", "standard"} <= parts or {"batch", "file"} <= parts:
        return "other"
    implied = {unit.quantity}
    if unit.text == "μL" and parts <= {"volume", "sample", "standard"}:
        implied.add("injection")
    if "injection" in parts and not (parts & {"volume", "amount"} or unit.quantity):
        if not parts & {"name", "role", "concentration"}:
            return "other"
        parts = parts - {"injection"}
    if "amount" in parts:
        implied.add("mass")
    if "multiplier" in parts:
        implied.add("dilution")  # only as a guess
    # On a standard's row, a content is its purity.
    if "content" in parts:
        implied.add("purity")
    if "number" in parts and not parts & {"file", "batch", "study", "name", *FIGURES}:
        return "id" if "sample" in parts else "other"
    if parts & {"name", "standard"}:
        implied.add("sample")
    return next((meaning for meaning in _BESIDE if meaning in parts | implied), "")


def _known_words(text: str) -> Iterator[tuple[str, str | None]]:
    """Each word with its part, which is None where it is not known. Words may be run together."""
    for word in re.findall(r"[a-z\xdf-\u024f]+|\d+|[^\W\d_a-z\xdf-\u024f]+", text):
        pieces = _pieces(word) or _pieces(word.removesuffix("s"))
        if word in _SYMBOLS:
            yield word, _SYMBOLS[word]
        elif pieces:
            yield from ((piece, _PART_OF[piece]) for piece in pieces)
        elif word.isascii():
            yield word, None
        else:
            known = "|".join(sorted((each for each in _PART_OF if each in word), key=len, reverse=True))
            split = re.split(f"({known})", word) if known else [word]
            yield from ((piece, _PART_OF.get(piece)) for piece in split if piece)


def _pieces(word: str) -> list[str]:
    """The known words that make it up, or none."""
    if word in _PART_OF:
        return [word]
    for end in range(len(word) - 1 if len(word) <= _LONGEST_WORD else 0, 0, -1):
        if word[:end] in _PART_OF and (rest := _pieces(word[end:])):
            return [word[:end], *rest]
    return []


def is_unit(text: str) -> bool:
    rest, unit = split_unit(plain_words(text))
    return bool(unit.quantity or text.strip("()（）") in ("倍", "x", "×")) and not re.search(
        r"[^\W倍x]", rest
    )


def joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two rows of headings as one. An upper heading also spans the empty cells to its right."""
    texts, spanning = [], ""
    for position in range(max(len(upper), len(lower))):
        above, below = (row[position] if position < len(row) else "" for row in (upper, lower))
        spanning = above or spanning
        above = spanning if below else above
        texts.append(above if below in ("", above) else f"{above} {below}".strip())
    return texts
