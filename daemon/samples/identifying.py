"""What was injected: its product, its role and its facts, each with its source."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from daemon.config import Config, SampleConfig
from daemon.config.name_pattern import compile_pattern
from daemon.config.service import FolderConfig
from daemon.samples.cell_values import label_in, role_in
from daemon.samples.names import as_words, compounds_named, plain_words, stem, study_named, tidy
from daemon.samples.roles import claims, find_role, in_words
from daemon.samples.sample_figures import doubt_of_mass, sample_figures
from daemon.samples.sheet import Sheet, markers_of, read_sheet
from daemon.samples.sheet_entry import Listing, is_of_a_standard
from daemon.samples.spreadsheets import SheetError
from daemon.samples.standard_figures import MAKING_UP, standard_figures
from engine.finding import Finding
from engine.method import Method
from engine.note import Note
from engine.result import STANDARD_ROLES, FactSource, Role, Sample
from engine.run import RunInfo
from engine.wording.language import _

# What LabSolutions, ChemStation and others write where the analyst typed nothing.
_UNSET_AMOUNTS = (0.0, 1.0)
_UNSET_ID = re.compile(r"(unk|std|unknown|sample ?id|sample|none|n/?a|0)([-_ ]\d+)?|\W*", re.IGNORECASE)
_LOT_NUMBER = re.compile(
    r"(?:(?<![a-z])(?:lot|batch)(?:[ _]?no)?|批号?)[ _:：#.-]*([a-z]{0,3}\d[a-z\d-]*)", re.I | re.A
)
# The sheet's columns that a person's correction of a field makes needless.
_SETTLED_BY = {
    **{field: (field,) for field in ("batch", "product", "role", "study")},
    "mass_mg": ("mass",),
    "injection_ul": ("injection",),
    "dilution": ("dilution", "volume"),
    "water_percent": ("water",),
    "purity_percent": ("purity",),
    "standards_mg_ml": MAKING_UP,
    "weighings": MAKING_UP,
}

_Facts = dict[str, Any]  # by the fields of Sample


@dataclass(frozen=True)
class Identity:
    sample: Sample
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()


def identify(
    info: RunInfo,
    config: Config,
    folder: FolderConfig | None = None,
    product: str | None = None,
    *,
    needs_product: bool = True,
    corrections: Mapping[str, Any] | None = None,
) -> Identity:
    """The Sample that a run is, with the findings and notes about it.

    Each fact is from the first that has it: a person, the sample sheet, a name, the file's header. `product`
    overrides the matching. With `needs_product` off, having none is no finding. `corrections` are a person's,
    by the fields of Sample. The product, role, batch and mass_mg are taken from them, and the sheet's faults
    about any corrected field are dropped.
    """
    corrections = corrections or {}
    personal = {key: corrections.get(key) for key in ("role", "batch", "mass_mg")}
    personal["product"] = product or corrections.get("product")
    names = [name for name in (info.sample, stem(info.file_name)) if name]
    listing = _listing(info, config)
    candidates, product_source = _products([*names, info.file_name], config, folder, listing, personal)
    role, role_source, because = _role(info, names, config, candidates, listing, personal)
    if role in STANDARD_ROLES and product_source not in ("person", "folder"):
        is_listed = product_source == "sheet" and any(name in config.products for name in candidates)
        if not is_listed:
            candidates, product_source = _products_of_standard([*names, info.file_name], config)
    product = candidates[0] if len(candidates) == 1 and candidates[0] in config.products else None
    product = personal["product"] or product

    own_patterns = config.products[product].name_pattern if product else ()
    named = _from_names(reversed(names), own_patterns + config.samples.name_pattern)
    stated = _from_file(info, config.samples)
    written = {"batch": _lot_number(names)}
    listed: _Facts = {}
    if role == "sample":
        listed = _of_sample(listing, config, product, named, stated["batch"] or written["batch"])
    elif role in STANDARD_ROLES:
        listed = _of_standard(listing, config, product, names, role)
    if role in ("sample", *STANDARD_ROLES):
        listed["injection_ul"] = listing.figure("injection")
        if not listed["injection_ul"] and not info.injection_ul:
            listing.doubt("injection")
    if role != "sample":
        named, stated = (
            {k: v for k, v in each.items() if k in ("mass_mg", "injection_ul")} for each in (named, stated)
        )
        written = {}
    doubts = []
    for layer in (named, stated) if role == "sample" and product else ():
        if layer["mass_mg"] and (doubt := doubt_of_mass(layer["mass_mg"], config.products[product or ""])):
            layer["mass_mg"] = None
            doubts.append(doubt)

    layers: list[tuple[FactSource | None, _Facts]] = [
        ("person", personal),
        (product_source, {"product": product}),
        (role_source, {"role": role}),
        *(("sheet", listed), ("name", named), ("file", stated), ("name", written)),
    ]
    facts: _Facts = {}
    sources: dict[str, FactSource] = {}
    for source, layer in layers:
        for field, value in layer.items():
            if field not in facts and value not in (None, (), ""):
                facts[field] = tidy(value) if field in ("batch", "study") else value
                sources[field] = source or "name"
    sample = Sample(name=names[0] if names else info.file_name, sources=tuple(sources.items()), **facts)

    findings = unsettled(_sheet_findings(listing, config), [*corrections, *filter(personal.get, personal)])
    if product is None and role == "sample" and (candidates or needs_product):
        findings.append(_no_product(candidates, names, config))
    notes = [
        *filter(None, [because]),
        *doubts * (sample.mass_mg is None),
        *listing.notes,
        *_notes(sample, info, config, listing),
    ]
    return Identity(sample, tuple(findings), tuple(notes))


def _listing(info: RunInfo, config: Config) -> Listing:
    """What the sample sheet says of the run. It is empty where there is no sheet, or it cannot be read."""
    try:
        path = config.samples.sheet
        return Listing(read_sheet(path, config) if path else Sheet((), ()), info)
    except SheetError as error:
        listing = Listing(Sheet((), ()), info)
        listing.faults.append(("", str(error)))
        return listing


def _sheet_findings(listing: Listing, config: Config) -> Iterable[Finding]:
    name = config.samples.sheet.name if config.samples.sheet else ""
    for text in dict.fromkeys(text for _column, text in listing.faults):
        error = _("sample sheet {name}: {error}").format(name=name, error=text)
        columns = sorted({column for column, its in listing.faults if its == text})
        yield Finding.of("review", "sample_sheet", error=error, columns=columns)


def unsettled(findings: Iterable[Finding], corrected: Iterable[str]) -> list[Finding]:
    """The findings without the sheet's faults about the `corrected` fields of Sample."""
    settled = {column for field in corrected for column in _SETTLED_BY.get(field, ())}
    return [
        each
        for each in findings
        if each.code != "sample_sheet" or not settled.issuperset((each.values or {}).get("columns", [""]))
    ]


def _products(
    names: list[str], config: Config, folder: FolderConfig | None, listing: Listing, personal: _Facts
) -> tuple[list[str], FactSource]:
    """The products that the run may be of, which the config may lack, and the source that says so."""
    if personal["product"]:
        return [personal["product"]], "person"
    listed = listing.label("product", label_in)
    if listed and listed not in config.products:
        spelt = [name for name in config.products if re.fullmatch(as_words(name), plain_words(listed))]
        spelt = spelt or [
            name for name, its in config.products.items() if its.match and claims(name, config, [listed])
        ]
        listed = spelt[0] if len(spelt) == 1 else listed
    if declared := [name for name in (listed, folder.product if folder else None) if name]:
        return list(
            dict.fromkeys(declared)
        ), "folder" if folder and folder.product and not listed else "sheet"
    if claiming := [name for name in config.products if claims(name, config, names)]:
        return claiming, "name"
    open_to_all = [name for name, product in config.products.items() if product.match is None]
    return open_to_all if len(open_to_all) == 1 else [], "config"


def _products_of_standard(names: list[str], config: Config) -> tuple[list[str], FactSource]:
    """The products that a standard may be for, and the source that says so.

    A product's name within a marker's says nothing: 大黄素 is no standard of 大黄 alone.
    """
    markers = markers_of(config)
    held = [
        marker for marker in markers if any(re.search(as_words(marker), plain_words(name)) for name in names)
    ]
    rest = [re.sub("|".join(map(as_words, held)) or "(?!)", " ", plain_words(name)) for name in names]
    claiming = [
        name
        for name in config.products
        if claims(name, config, rest if claims(name, config, held) else names)
    ]
    if claiming:
        return claiming, "name"
    named = _compounds(names[:-1], config)[0]
    having = [name for name, its in config.products.items() if named & {peak.name for peak in its.peaks}]
    if having:
        return having, "name"
    is_alone = len(config.products) == 1
    return [name for name, its in config.products.items() if is_alone and its.match is None], "config"


def _no_product(candidates: list[str], names: list[str], config: Config) -> Finding:
    if unknown := [name for name in candidates if name not in config.products]:
        return Finding.of("review", "no_product", listed=unknown[0])
    if candidates:
        return Finding.of("review", "several_products", products=candidates)
    return Finding.of(
        "review", "no_product", names=[*dict.fromkeys(names)], has_products=bool(config.products)
    )


def _role(
    info: RunInfo, names: list[str], config: Config, products: list[str], listing: Listing, personal: _Facts
) -> tuple[Role, FactSource | None, str | None]:
    if personal["role"]:
        return personal["role"], "person", None
    if role := listing.label("role", role_in):
        because = Note.of("role_by_sheet", text=in_words(role))
        return role, "sheet", None if role == "sample" else because
    has_lot = any(row.text("batch") and not is_of_a_standard(row) for row in listing.rows)
    found = find_role(info, names, config, products, bool(personal["batch"] or has_lot))
    if found[0] in ("blank", "wash") and listing.gives("batch"):
        return find_role(info, names, config, products, True)
    return found


def _of_sample(
    listing: Listing, config: Config, product: str | None, named: _Facts, stated_lot: str | None
) -> _Facts:
    of_its_lot = [] if named["batch"] else listing.merged_lot(stated_lot)
    facts = {"batch": listing.lot(of_its_lot), "study": listing.study(of_its_lot)}
    facts |= sample_figures(listing, config.products[product] if product else Method(), of_its_lot)
    for fact in ("batch", "study"):
        if not facts[fact] and not named[fact] and not (fact == "batch" and stated_lot and listing.rows):
            listing.doubt(fact)
    if not listing.rows:
        listing.doubt("role")
    return facts


def _of_standard(
    listing: Listing, config: Config, product: str | None, names: list[str], role: Role
) -> _Facts:
    listing.is_standard = True
    methods = [config.products[product]] if product else list(config.products.values())
    wanted = {name for method in methods for name in method.sequence_markers if role != "suitability"}
    named, is_other = _compounds(names, config)
    return standard_figures(
        listing, methods, markers_of(config), wanted & named if named or is_other else wanted
    )


def _compounds(names: list[str], config: Config) -> tuple[frozenset[str], bool]:
    words = [text for name, its in config.products.items() for text in (name, *(its.match or ()))]
    return compounds_named(names, markers_of(config), words)


def _notes(sample: Sample, info: RunInfo, config: Config, listing: Listing) -> Iterable[str]:
    if config.samples.sheet and sample.role == "sample" and not listing.rows and not listing.faults:
        yield Note.of("not_in_sheet", name=config.samples.sheet.name)
    if info.injection_ul and sample.injection_ul and abs(sample.injection_ul / info.injection_ul - 1) > 1e-3:
        yield Note.of("volume_from_sheet", listed_ul=sample.injection_ul, stated_ul=info.injection_ul)
    if info.dilution not in (None, 1.0, sample.dilution) and sample.role in ("sample", *STANDARD_ROLES):
        could_be = sample.role == "sample" and sample.dilution is None
        yield Note.of(
            "dilution_could_be_applied" if could_be else "dilution_not_applied", dilution=info.dilution
        )


def _from_names(names: Iterable[str], patterns: Sequence[str]) -> _Facts:
    """The batch, study and mass_mg, each from the first name and pattern that give it."""
    batch = study = mass_mg = None
    for name in names:
        for pattern in patterns:
            # A pattern may be written with the file's extension, which the name has lost.
            forms = (compile_pattern(tidy(each)) for each in (pattern, stem(pattern)))
            found = next(filter(None, (form.fullmatch(tidy(name)) for form in forms)), None)
            fields = found.groupdict() if found else {}
            batch = batch or fields.get("batch", "").strip() or None
            study = study or study_named(fields.get("study", ""))
            if written := fields.get("mg") or fields.get("g"):
                mass_mg = mass_mg or float(written.replace(",", ".")) * (1000 if "g" in fields else 1) or None
    return {"batch": batch, "study": study, "mass_mg": mass_mg}


def _lot_number(names: list[str]) -> str | None:
    return next((found[1].rstrip("-") for name in names if (found := _LOT_NUMBER.search(tidy(name)))), None)


def _from_file(info: RunInfo, settings: SampleConfig) -> _Facts:
    batch = {"sample_id": info.sample_id, "sample_name": info.sample, "none": None}[settings.batch_field]
    amount, to_mg = info.sample_amount, {"mg": 1.0, "g": 1000.0, "none": None}[settings.amount_unit]
    return {
        "batch": None if batch is None or _UNSET_ID.fullmatch(batch) else batch,
        "mass_mg": amount * to_mg
        if amount and to_mg and amount > 0 and amount not in _UNSET_AMOUNTS
        else None,
        "injection_ul": info.injection_ul,
        "dilution": info.dilution if settings.use_file_dilution else None,
    }
