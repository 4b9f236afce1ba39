"""JCAMP-DX spectra: labelled records, in one block or in several linked ones."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import ReadError, UnsupportedFormat
from engine.readers import jcamp_data
from engine.readers.assemble import pick
from engine.readers.cells import header_number
from engine.readers.dates import year_first
from engine.readers.faults import check_count, cut_short, damaged, untried
from engine.readers.header import key
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording
from engine.readers.spectrometers import add_curve, is_other_technique, other_technique
from engine.support.arrays import Floats
from engine.wording.language import _

_MOST_POINTS = 5_000_000  # a repeat count lets a few bytes declare any number
_UV_OR_IR = re.compile(
    r"infra.?red|\b(ft|n)?ir\b|uv|vis|ultra.?violet|chromatogra|\b[hu]plc\b|absor|transmi|reflect"
    r"|^(spectrum|unknown)?$",
    re.IGNORECASE,
)


@dataclass
class Block:
    labels: dict[str, str] = field(default_factory=dict)
    form: str = ""
    lines: list[str] = field(default_factory=list)

    @property
    def is_uv_or_ir(self) -> bool:
        kind = self.labels.get("datatype", "")
        return bool(_UV_OR_IR.search(kind)) and not is_other_technique(kind)

    def number(self, label: str, default: float | None = None) -> float:
        value = header_number(self.labels[label]) if label in self.labels else default
        if value is None:
            raise damaged(_("##{label} is missing or not a number").format(label=label.upper()))
        return value


def read_jcamp(text: str, options: ReadOptions) -> Recording:
    block = _choose(_blocks(text), options)
    labels = block.labels
    x, y = _points(block, options)
    day = labels.get("longdate") or year_first(labels.get("date", ""))
    recording = Recording("JCAMP-DX")
    recording.fields = {
        "sample": labels.get("title", ""),
        "acquired": day if ":" in day or not day else f"{day} {labels.get('time', '')}",
        "operator": labels.get("owner", ""),
        "instrument": labels.get("spectrometerdatasystem", ""),
    }
    add_curve(recording, x, y, labels.get("xunits", ""), labels.get("yunits", ""), options)
    if recording.traces:
        recording.notes.append(untried("JCAMP-DX chromatograms"))
    return recording


def _blocks(text: str) -> list[Block]:
    opened: list[Block] = []
    closed: list[Block] = []
    in_data = False
    for raw in text.split("\n"):
        line = raw.partition("$$")[0].strip()
        if not line.startswith("##"):
            if in_data and line:
                opened[-1].lines.append(line)
            continue
        name, _mark, value = line[2:].partition("=")
        label = "" if name.lstrip().startswith("$") else key(name)  # $ marks a vendor's own label
        in_data = bool(opened) and label in ("xydata", "xypoints")
        if label == "title":
            opened.append(Block())
        if label == "end" and opened:
            closed.append(opened.pop())
        elif in_data:
            opened[-1].form = value
        elif opened:
            opened[-1].labels[label] = value.strip()
    if opened or not closed:
        raise cut_short(_("the JCAMP-DX file stops before its ##END"))
    return closed


def _choose(blocks: list[Block], options: ReadOptions) -> Block:
    curves = [
        block
        for block in blocks
        if block.form and not re.search("variance|deviation", block.labels.get("yunits", ""), re.IGNORECASE)
    ]
    spectra = [block for block in curves if block.is_uv_or_ir]
    if curves and not spectra:
        raise other_technique(curves[0].labels["datatype"])
    if not spectra:
        raise UnsupportedFormat(
            _("This JCAMP-DX file holds no UV or IR spectrum. Export the spectrum as XYDATA.")
        )
    if len(spectra) == 1:
        return spectra[0]
    if options.channel is None:
        raise ReadError(
            _("The file holds {count} spectra. Export one to a file, or set `channel` to a title.").format(
                count=len(spectra)
            )
        )
    titles = [block.labels["title"] for block in spectra]
    return spectra[pick(titles, [None] * len(titles), options.channel)]


def _points(block: Block, options: ReadOptions) -> tuple[Floats, Floats]:
    """The block's x and y values, each (points,).

    A comma may separate numbers or mark their decimals. The declared count tells which.
    """
    data = "\n".join(block.lines)
    if "." in data or not re.search(r"\d,\d", data):
        return _decoded(block)
    with_points = replace(block, lines=re.sub(r"(\d+),(\d+)", r"\1.\2", data).split("\n"))
    if "npoints" not in block.labels:
        is_decimal = options.decimal_mark == "," or re.search(r"\d,\d+,\s", data)
        return _decoded(with_points if is_decimal else block)
    try:
        return _decoded(block)
    except ReadError as error:
        with suppress(ReadError):
            return _decoded(with_points)
        raise error from None


def _decoded(block: Block) -> tuple[Floats, Floats]:
    if "++" in block.form:
        declared = int(block.number("npoints"))
        if declared > _MOST_POINTS:
            raise ReadError(
                _("The spectrum declares {declared:,} points, above the limit of {most_points:,}.").format(
                    declared=declared, most_points=_MOST_POINTS
                )
            )
        y = np.array(jcamp_data.ordinates(block.lines, declared))
        check_count(y.size, declared, _("the spectrum"))
        x = np.linspace(block.number("firstx"), block.number("lastx"), declared)
    else:
        pairs = np.array(jcamp_data.numbers(block.lines))
        if pairs.size % 2:
            raise damaged(_("the spectrum has an X without a Y"))
        x, y = pairs[::2] * block.number("xfactor", 1.0), pairs[1::2]
        check_count(y.size, int(block.number("npoints", y.size)), _("the spectrum"))
    return x, y * block.number("yfactor", 1.0)
