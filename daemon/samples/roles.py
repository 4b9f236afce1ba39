"""Whether a run is a batch at all, from its names, its header and the config."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from daemon.config import Config
from daemon.samples.names import has_name, kind_of_standard, role_by_words
from daemon.samples.sheet import markers_of
from engine.note import Note
from engine.readers.units import fold
from engine.result import FactSource, Role
from engine.run import RunInfo

_LOT = re.compile(r"(?<![a-z])(lot|batch)(?![a-z])|批")
# The keys of [samples]. The narrower kinds of standard go first, since "*std*" matches them too.
_KEYS: dict[Role, str] = {
    "blank": "blanks",
    "suitability": "suitability",
    "check": "checks",
    "standard": "standards",
    "wash": "washes",
}


def in_words(role: Role) -> Note:
    return Note.of(f"a_{role}")


def matches(globs: Iterable[str], names: Iterable[str]) -> bool:
    # Brackets are common in names, and never meant as a set of letters.
    patterns = [fold(glob).replace("[", "[[]") for glob in globs]
    return any(fnmatchcase(fold(name), pattern) for name in names for pattern in patterns)


def claims(product: str, config: Config, names: Sequence[str]) -> bool:
    globs = config.products[product].match
    return any(has_name(name, product) for name in names) if globs is None else matches(globs, names)


def find_role(
    info: RunInfo, names: Sequence[str], config: Config, products: Sequence[str], has_lot: bool
) -> tuple[Role, FactSource | None, str | None]:
    """The role, its source, and a note that says why. Only the role, where it is plainly a sample.

    `names` are the sample's and the file's. `has_lot`: the sheet or a person lists it as a batch.
    """
    products = [name for name in products if name in config.products]
    product_words = [text for name in products for text in (name, *(config.products[name].match or ()))]
    said = {name: role_by_words(name, product_words, markers_of(config)) for name in names}
    globs: dict[Role, tuple[str, ...] | None] = {r: getattr(config.samples, key) for r, key in _KEYS.items()}

    def by_name(name: str, role: Role) -> tuple[Role, FactSource, str]:
        return (
            role,
            "name",
            Note.of("role_by_name", name=name, text=in_words(role)),
        )

    # No signal can show that a wash is a batch, so a file name never overrules the sample's own.
    is_wash = globs["wash"] is None and names and said[names[0]] == "wash"
    if is_wash and not has_lot and not any(_LOT.search(fold(name)) for name in names):
        return by_name(names[0], "wash")
    for role, its_globs in globs.items():
        is_declared = info.sample_type == role
        if not is_declared and not (its_globs and matches(its_globs, [*names, info.file_name])):
            continue
        if role == "standard" and names:
            kind = said[names[0]] if said[names[0]] == "suitability" else kind_of_standard(names[0])
            if kind != role and globs[kind] is None:
                return by_name(names[0], kind)
        if is_declared:
            return role, "file", Note.of("role_by_file", text=in_words(role))
        return role, "config", Note.of("role_by_config", key=_KEYS[role])
    for name, role in said.items():
        if role == "check" and (globs[role] is not None or globs["standard"] is not None):
            role = "standard"
        if role in ("sample", "wash") or globs[role] is not None:
            continue
        others = [other for other in names if said[other] == "sample"]
        # A file name left over from the last sequence must not keep a batch from being graded.
        is_lot = any(_LOT.search(fold(other)) for other in others)
        is_left_over = role == "suitability" and names[0] in others
        if has_lot or is_lot or is_left_over or any(claims(product, config, others) for product in products):
            return "sample", None, Note.of("role_overruled", name=name, text=in_words(role))
        return by_name(name, role)
    return "sample", None, None
