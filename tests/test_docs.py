"""The manual's examples run, and what it lists is what exists."""

import inspect
import re
import runpy
import shlex
from pathlib import Path

import pytest

import calib
from docs import make_catalogue, make_notices

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(kind == "sh" for kind, *_ in blocks(page))], ids=lambda page: page.name
)
def test_examples_run(cli, write, page):
    """`console` blocks, which install or take minutes, are not run. An `output` block quotes the commands before it."""
    printed = ""
    for language, title, text in blocks(page):
        for quoted in text.split("\n...\n") if language == "output" else ():
            assert " ".join(quoted.split()) in " ".join(printed.split())
        printed = "" if language == "sh" else printed
        if title or language == "python":
            write(title or "example.py", text)
        if language == "python":
            runpy.run_path("example.py")
        for line in text.replace("\\\n", "").splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            ran = cli(*arguments)
            assert (program, ran.code) == ("calib", 0), line + ran.err
            printed += ran.out


@pytest.mark.parametrize("maker", [make_catalogue, make_notices])
def test_generated_pages_are_current(maker):
    assert maker.PAGE.read_text(encoding="utf-8") == maker.page()


def test_the_reference_lists_the_public_functions_with_their_arguments():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    for name in set(calib.__all__) - {"__version__"}:
        public = getattr(calib, name)
        assert (
            f"`{name}({', '.join(inspect.signature(public).parameters)})`"
            if inspect.isfunction(public)
            else f"`{name}`"
        ) in text


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([^)#\s]+)[^)\s]*\)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
