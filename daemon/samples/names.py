"""What a name says by itself. A batch taken for a blank would go ungraded, so any doubt means "sample"."""

import re
import unicodedata
from collections.abc import Iterable

from engine.readers.units import fold
from engine.result import Role

_EXTENSION = re.compile(
    r"(?<=.)\.(d|raw|csv|tsv|txt|asc|dat|prn|arw|cdf|aia|nc|dx|jdx|jcamp|uv|ch|xlsx|lcd|gcd|s?i?rslt|spc|dsw)$",
    re.I,
)
# The traditional characters of the words that names and headings are searched for.
_SIMPLIFIED = str.maketrans(
    "樣稱號質濃對標準體積進釋數純類產編檔據統適應靈離檢測劑動沖驗穩試實際單備註時間員圖譜藥組淨總終項條點價碼復複參湯顆膠針結儀規",
    "样称号质浓对标准体积进释数纯类产编档据统适应灵离检测剂动冲验稳试实际单备注时间员图谱药组净总终项条点价码复复参汤颗胶针结仪规",
)
_WORD = r"[a-z\xdf-\u024f]+|[^\W\d_a-z\xdf-\u024f]+"

_BLANK = {"blank", "blanks", "blk", "空白"}
_BESIDE_BLANK = re.compile(
    "solvent|diluent|reagent|method|system|instrument|gradient|mobile|phase|mp|water|methanol|meoh|ethanol"
    "|etoh|acetonitrile|acn|mecn|buffer|run|inj|injection|rep|vial|sample|solution|hplc|fia|uv|dad|[a-z]"
    "|(溶剂|溶液|试剂|对照|样品|进样|梯度|流动相|稀释[剂液]|甲醇|乙醇|乙腈|水|针)+"
)
_SOLVENT = re.compile(r"\b(diluent|solvent|mobile phase)\b|稀释剂|流动相|溶剂|^(methanol|meoh|甲醇|稀释液)$")
_WASH = {"wash", "washing", "flush", "rinse", "conditioning", "equilibration", "equilibrate"}
_WASH |= {"冲柱", "洗柱", "冲洗", "平衡"}
_BESIDE_WASH = re.compile("column|col|needle|end|final|shutdown|(色谱|柱|系统|结束)+")
_STANDARD = {"std", "stds", "standard", "standards"}
_STANDARD |= {"对照品", "标准品", "标准溶液", "对照溶液", "对照液", "标准液", "参照物", "混标"}
_REFERENCE_SOLUTION = re.compile(r"\bref(erence)? sol(n|ution)?\b")
_CHECK = re.compile(r"\b(check|chk|control|verification|agreement)\b|复核|核对|核查|质控")
_BRACKET = re.compile(r"\b(bracket(ing)?|drift)\b|随行|回针")
_NO_RESPONSE = re.compile(r"\b(sensitivity|resolution|lo[qd])\b|灵敏度|分离度|定量限|检[测出]限")
# With a word for a standard beside it, these are the replicates that set the response.
_SYSTEM_SUITABILITY = re.compile(r"\b(sst|suitability|sys(tem)? ?suit)\b|系统适[用应]性")
# "Standard extract" is a product, and 供试品 is the sample solution.
_OF_A_BATCH = re.compile(
    r"\b(lot|batch|sample|spiked?|extracts?|decoction|grade|quality|dose|strength|formula|herb|root|leaf|tea"
    r"|(granule|tablet|capsule|pill|powder)s?|non|not|no|after|before|post|pre|with|plus|vs|internal|int)\b"
    r"|[批加非后+]|供试|样品|汤剂|提取物|颗粒|胶囊|药材"
)
_LOT_LIKE = re.compile(r"[^\W\d_].*?(?<![\d.])(?!20\d\d\D\d)\d{4,7}(?!\d)")  # after a word, and no date
_CHINESE_ROLE = re.compile(
    "|".join(sorted(word for word in _BLANK | _WASH | _STANDARD if not word.isascii()))
)

# What a standard's name holds beside its compounds.
_NO_COMPOUND = re.compile(
    "(std|standard|ref|reference|substance|solution|soln?|run|inj|injection|rep|replicate|vial|level|point)s?"
    "|mix(ed|ture)?|multi|combined|and|stock|work(ing)?|bracket(ing)?|bkt|brkt?|open(ing)?|clos(e|ing)|start"
    "|end|initial|final|first|second|third|last|mid(dle)?|low|high|new|old|fresh|repeat|dup(licate)?|prep"
    "|cal(ib(ration)?)?|curve|linearity|check|chk|control|verification|agreement|weighing|assay|content|test"
    "|sst|syssuit|system|suit(ability)?|sys|sensitivity|resolution|lo[qd]|precision|drift|external|ext|primary"
    "|secondary|marker|hplc|uplc|dad|pda|fia|data|seq(uence)?|day|lot|usp|chp|crs|crm|nifdc|sigma|in|for|of"
    "|meoh|methanol|etoh|ethanol|acn|water|[mμun]?g|[mμu]l|[mμun]gml|ppm|conc|dil(uted|ution)?|iii"
)
_NO_COMPOUND_ZH = re.compile(
    "对照品?|参照物|试验|测试|质控|核查|标准品?|混标|混合|溶液|[储贮]备液?|工作液?|随行|回针|系统适[用应]性|灵敏度|分离度|定量限|检[测出]限"
    "|含量测定|含测|线性|曲线|精密度|重复性?|平行|进样|称样|复核|核对|校[准正]|开始|结束|中间|新配制?|中检院|[高中低]?浓度"
    "|第?[一二三四五六七八九十两]?[针份次号]|[第和与及液年月日]"
)
# These make another compound of the one that follows, even where a product bears the same name.
_PREFIXES = {"aloe", "芦荟"}
_OF_A_COMPOUND = re.compile(r"...(ine?|ol|ide|one|ate|ene|ose)$|^acid$|[素苷甙酸碱酚醇酮酯醚醛]")


def stem(file_name: str) -> str:
    """The file's name without its extension. Path.stem would also cut the ".5" from "ba_0.5"."""
    return _EXTENSION.sub("", file_name)


def plain_words(text: str) -> str:
    """The text folded and in simplified characters, with the words of "SampleName" apart."""
    return fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])(?!L\b)", " ", text)).translate(_SIMPLIFIED)


def tidy(label: str) -> str:
    """A lot or a study as it is recorded: in half-width characters, with plain hyphens and single spaces."""
    return " ".join(re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", label)).split())


def study_named(label: str) -> str | None:
    """The study that a label names. None if it is empty, or means the batch's own test."""
    own_test = "(batch )?release( test(ing)?)?|routine|no|放行(检验)?|常规(检验)?|出厂检验|否"
    return None if re.fullmatch(own_test, plain_words(label)) else label.strip() or None


def lot_key(batch: str) -> str:
    """What all spellings of one lot share."""
    return tidy(batch).casefold().replace(" ", "")


def has_name(name: str, product: str) -> bool:
    """Whether the product's name stands in it as whole words: "Green Tea 07" has green-tea."""
    return bool(re.search(as_words(product), fold(name).translate(_SIMPLIFIED)))


def as_words(name: str) -> str:
    """A pattern that finds the name in `plain_words`, however its words are joined."""
    pieces = re.findall(r"[^\W_]+", plain_words(name))
    if not pieces:
        return "(?!)"
    start = r"(?<![a-z\0])" if pieces[0][0].isascii() else ""
    end = r"(?!\d)" if name[-1].isdigit() else "(?![a-z])" if pieces[-1][-1].isascii() else ""
    return start + r"[\W_]*".join(map(re.escape, pieces)) + end


def role_by_words(name: str, product_names: Iterable[str] = (), markers: Iterable[str] = ()) -> Role:
    """The role that the built-in words give a name.

    A blank's name holds nothing else but numbers, solvents and its product's name; a wash's not even that. A
    standard's may hold a compound's name, but no word that speaks of a batch. Without a word for a standard,
    a suitability solution's may name markers, and neither a product nor what may be a lot.
    """
    words = _words(name)
    own = {word for product in product_names for word in _words(product)}
    telling = [word for word in words if word not in own]
    text = " ".join(telling)
    if _BLANK & set(telling) and all(word in _BLANK or _BESIDE_BLANK.fullmatch(word) for word in telling):
        return "blank"
    beside = [word for word in words if word not in _WASH | _BLANK]
    is_plain = all(_BESIDE_BLANK.fullmatch(word) or _BESIDE_WASH.fullmatch(word) for word in beside)
    if _WASH & set(telling) and is_plain and not {"sample", "样品"} & set(words):
        return "wash"
    # "emodin+rhein mix std" is a mixture, and "tea + std" a spiked batch.
    is_spiked = (
        "+" in name and not re.search(r"\bmix|混", text) and len(compounds_named([name], markers, ())[0]) < 2
    )
    if _OF_A_BATCH.search(text) or is_spiked:
        return "sample"
    if _STANDARD & set(telling) or _REFERENCE_SOLUTION.search(text):
        return kind_of_standard(text)
    if _LOT_LIKE.search(fold(name)):
        return "sample"
    if is_plain and _SOLVENT.search(text) and telling == words:
        return "blank"
    if _NO_RESPONSE.search(text) or _SYSTEM_SUITABILITY.search(text):
        phrases = _phrases(name, sorted(markers, key=len, reverse=True), set())
        if not any(isinstance(word, str) for phrase in phrases for word in phrase):
            return "suitability"
    return "sample"


def kind_of_standard(name: str) -> Role:
    """The role "standard", "check" or "suitability", by the name of a run that is known to be one of them."""
    text = " ".join(_words(name))
    if _NO_RESPONSE.search(text):
        return "suitability"
    if _SYSTEM_SUITABILITY.search(text):
        return "standard"
    return "check" if _CHECK.search(text) and not _BRACKET.search(text) else "standard"


def _words(name: str) -> list[str]:
    return re.findall(_WORD, _CHINESE_ROLE.sub(r" \g<0> ", plain_words(name)))


def compounds_named(
    names: Iterable[str], markers: Iterable[str], product_words: Iterable[str]
) -> tuple[frozenset[str], bool]:
    """The markers that a standard's names give as whole compounds, and whether they give another compound.

    The first name that speaks of any compound decides, so give the sample's name before the file's.
    A word that is not understood and touches a marker makes another compound of it, as in "aloe emodin".
    """
    markers = sorted(markers, key=len, reverse=True)
    own = {word for text in product_words for word in _words(text)} - _PREFIXES
    for name in names:
        named, others = set[str](), list[str]()
        for phrase in _phrases(name, markers, own):
            unknown = [word for word in phrase if isinstance(word, str)]
            others += unknown
            named.update(markers[word] for word in phrase if isinstance(word, int) and not unknown)
        # A file's name may hold anything, such as the analyst's.
        if not _STANDARD & set(_words(name)):
            others = [word for word in others if _OF_A_COMPOUND.search(word)]
            others += [marker for marker in markers if marker not in named and has_name(name, marker)]
        if named or others:
            return frozenset(named), bool(others)
    return frozenset(), False


def _phrases(name: str, markers: list[str], product_words: set[str]) -> list[list[int | str]]:
    """Each stretch between words that name no compound, as unknown words and indices into `markers`."""
    text = plain_words(name)
    for index, marker in enumerate(markers):
        text = re.sub(as_words(marker), f" \0{index} ", text)
    for word in sorted(product_words, key=len, reverse=True):
        text = text if word.isascii() else text.replace(word, ",")
    phrases: list[list[int | str]] = [[]]
    for word in re.findall(rf"\0\d+|[+&,;/、]|{_WORD}", _NO_COMPOUND_ZH.sub(",", text)):
        if word[0] == "\0":
            phrases[-1].append(int(word[1:]))
        elif not word.isalpha() or word in product_words or _NO_COMPOUND.fullmatch(word):
            phrases.append([])
        elif len(word) > 2 or not word.isascii():  # shorter ones are initials, or number the vials
            phrases[-1].append(word)
    return phrases
