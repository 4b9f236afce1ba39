"""The top level of config.toml, its products, and how samples are identified."""

import codecs
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, StrictBool, model_validator

from daemon.config.mistakes import did_you_mean
from daemon.config.name_pattern import compile_pattern
from daemon.config.service import AlertConfig, FolderConfig, Name, ServiceConfig
from daemon.config.web import WebConfig
from daemon.translations import Language
from engine.errors import PeakwatchError
from engine.method import Method
from engine.support.settings_base import Settings
from engine.wording.language import _


def _compiles(pattern: str) -> str:
    compile_pattern(pattern)
    return pattern


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except LookupError:
        raise ValueError(
            _('{name} is no text encoding; write one such as "gbk" or "cp1252"').format(name=repr(name))
        ) from None
    return name


def _shown(value: Any) -> str:
    return "unset" if value in (None, []) else f"= {json.dumps(value)}"


_one_or_many = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Globs = Annotated[tuple[Name, ...], _one_or_many]
NamePatterns = Annotated[tuple[Annotated[str, AfterValidator(_compiles)], ...], _one_or_many]


class ProductConfig(Method):
    match: Globs | None = None  # None: by the product's own name; []: only where it is named outright
    name_pattern: NamePatterns = ()  # tried before those of [samples]


class SampleConfig(Settings):
    blanks: Globs | None = None  # None: the built-in words
    standards: Globs | None = None
    checks: Globs | None = None
    suitability: Globs | None = None
    washes: Globs | None = None
    name_pattern: NamePatterns = ()
    sheet: Path | None = None
    sheet_encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    batch_field: Literal["sample_id", "sample_name", "none"] = "sample_id"
    amount_unit: Literal["mg", "g", "none"] = "mg"  # of the file's own sample amount
    use_file_dilution: StrictBool = (
        False  # it may already hold the config's, so it is only noted unless asked
    )


@dataclass(frozen=True)
class _Origin:
    file: Path | None = field(default=None, compare=False)  # equal settings are equal wherever they were read


class Config(Settings):
    """All the settings of config.toml. `load_config` makes every path in it absolute."""

    database: Path = Path("history.db")
    archive: StrictBool = True  # keep a compressed copy of each input
    language: Language = "en"  # of pages, plots, reports and alerts
    laboratory: Name | None = None  # its name, at the head of the sheet to sign
    folders: tuple[FolderConfig, ...] = ()
    products: dict[Name, ProductConfig] = Field(default_factory=dict)
    samples: SampleConfig = Field(default_factory=SampleConfig)
    alerts: tuple[AlertConfig, ...] = ()
    service: ServiceConfig = Field(default_factory=ServiceConfig)
    web: WebConfig = Field(default_factory=WebConfig)
    _origin: _Origin = PrivateAttr(default=_Origin())

    @property
    def file(self) -> Path | None:
        return self._origin.file

    def read_from(self, file: Path) -> Self:
        self._origin = _Origin(file)
        return self

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        named = [(f"folders[{n}].product", folder.product) for n, folder in enumerate(self.folders, 1)]
        for n, alert in enumerate(self.alerts, 1):
            named += [(f"alerts[{n}].products", product) for product in alert.products or ()]
        for key, product in named:
            if product is not None and product not in self.products:
                raise ValueError(f"{key}: {self._no_such_product(product)}")
        names = [alert.name for alert in self.alerts]
        paths = [str(folder.path) for folder in self.folders]
        for key, values in (("alerts.name", names), ("folders.path", paths)):
            if twice := [value for value in values if values.count(value) > 1]:
                raise ValueError(
                    f"{key}: " + _('"{value}" is listed twice; remove or change one').format(value=twice[0])
                )
        return self

    def product(self, name: str) -> ProductConfig:
        if name not in self.products:
            raise PeakwatchError(self._no_such_product(name))
        return self.products[name]

    def _no_such_product(self, name: str) -> str:
        key = name if name.isascii() and name.replace("-", "").replace("_", "").isalnum() else f'"{name}"'
        known = (
            " " + _("Its products are {names}.").format(names=", ".join(self.products))
            if self.products
            else ""
        )
        hint = did_you_mean(name, self.products) or known
        told = _('the config has no product "{name}".').format(name=name)
        return f"{told}{hint} " + _("To add it, write the line [products.{key}].").format(key=key)

    def misfits(self, product: str, built_with: dict[str, Any]) -> list[str]:
        """A sentence for each setting of the product that is no longer what its reference was built with."""
        if product not in self.products:
            return [
                _("the config has no product {product}, so no run is graded against this reference").format(
                    product=product
                )
            ]
        now = self.products[product].model_dump(mode="json")
        return [
            _("it was built with {key} {built_with}, and the config has it {now}").format(
                key=key, built_with=_shown(built_with[key]), now=_shown(now[key])
            )
            for key in ("kind", "wavelength", "time_range", "mass_correction")  # the rest are limits
            if built_with.get(key, now[key]) != now[key]
        ]

    def folder_of(self, path: Path) -> FolderConfig | None:
        """The innermost watched folder that holds the path."""
        path = path.resolve()
        holding = [folder for folder in self.folders if path.is_relative_to(folder.path.resolve())]
        return max(holding, key=lambda folder: len(folder.path.parts), default=None)

    def for_record(self) -> dict[str, Any]:
        """Every setting as plain JSON, less the secrets: alert URLs and the dashboard's password."""
        return self.model_dump(mode="json", exclude={"alerts": {"__all__": {"url"}}})
