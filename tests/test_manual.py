"""The manual's Python runs and prints, its commands parse, and its links lead somewhere."""

import re
import shlex

import pytest
from gnuradio.rdmud import cli

from support.commands import python
from support.data import ROOT

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if snippets(p, "python")], ids=lambda p: p.name)
def test_the_python_runs(page, tmp_path):
    """The snippets of one page build on each other."""
    printed = python("\n".join(snippets(page, "python")), cwd=tmp_path).stdout
    assert printed.strip() and not re.search("no guarantee|nan|no data", printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_parse_and_the_links_lead_somewhere(page):
    for command in re.findall(r"(?<!-)\brdmud (\w[^#|\n]*)", "".join(snippets(page, "sh"))):
        if "..." not in command:
            cli.make_parser().parse_args(shlex.split(command))
    for example in re.findall(r"\bexamples/[\w/]+\.\w+", page.read_text()):
        assert (ROOT / example).exists(), example
    for file, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if heading:
            titles = re.findall("^#+ (.*)", target.read_text().lower(), re.M)
            assert heading in [re.sub(r"[^\w-]", "", t.replace(" ", "-")) for t in titles], heading
