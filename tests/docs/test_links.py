import re
import tomllib
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = unquote(link).partition("#")
        yield link, (page.parent / name).resolve() if name else page.resolve(), anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_to_a_page_and_a_heading(page):
    broken = [
        link
        for link, path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for _, path, _ in links(page) if path != page.resolve()}
    assert [page.name for page in PAGES[1:] if page.resolve() not in linked] == []


def test_the_architecture_page_names_every_package_and_only_real_files():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = settings["tool"]["importlinter"]["contracts"]
    containers = [name.replace(".", "/") for each in contracts for name in each.get("containers", ())]
    packages = [init.parent.name for name in containers for init in (ROOT / name).glob("*/__init__.py")]
    assert [name for name in packages if f"`{name}`" not in text] == []
    paths = re.findall(r"`((?:daemon|engine|tests|deploy)/[a-z_/.]*)`", text)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
