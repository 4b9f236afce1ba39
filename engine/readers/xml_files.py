"""The small XML files that vendors put beside their signals."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from engine.readers.decoding import decode
from engine.readers.faults import cut_short
from engine.readers.options import ReadOptions
from engine.wording.language import _


def read_xml(name: str, data: bytes, options: ReadOptions) -> Element:
    """The root element, with the namespaces taken off every tag."""
    try:
        root = ElementTree.fromstring(decode(data, options, []).lstrip())
    except ElementTree.ParseError as error:
        raise cut_short(_("{name} is not whole ({error})").format(name=name, error=error)) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def children(element: Element) -> list[tuple[str, str]]:
    return [(child.tag, child.text or "") for child in element]
