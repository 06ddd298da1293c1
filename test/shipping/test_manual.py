"""The manual's links lead somewhere, and it leaves no page or picture unlinked."""

import re

from support.real_data import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def test_every_link_has_its_file_and_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(ROOT.glob("docs/*.md")) <= {target for target, _ in links(ROOT / "README.md")}
    assert set(ROOT.glob("docs/images/*")) <= {each for page in PAGES for each, _ in links(page)}


def test_the_pages_that_the_source_names_exist():
    sources = (file for top in ("core", "algorithms", "ui") for file in (ROOT / top).rglob("*.py"))
    text = "".join(file.read_text(encoding="utf-8") for file in sources)
    named = set(re.findall(r"[\w-]+\.md\b", text))
    assert named and named <= {page.name for page in PAGES}
