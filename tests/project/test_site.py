"""The site's settings, on a manual of two pages. `make docs` builds the real one."""

import re
import shutil

import pytest
import yaml
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

import regbench


@pytest.fixture
def site_of(repository, tmp_path):
    shutil.copy(repository / "mkdocs.yml", tmp_path)
    shutil.copytree(repository / "docs/site", tmp_path / "docs/site")
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples/one.py").write_text("print([1][0](2))\n")
    (tmp_path / "README.md").write_text("# Home\n\n## The β rule\n", encoding="utf-8")

    def built(text):
        (tmp_path / "docs/page.md").write_text(f"# Page\n\n{text}\n", encoding="utf-8")
        settings = {"nav": ["README.md", "docs/page.md"], "watch": [], "plugins": ["search"]}
        build(load_config(str(tmp_path / "mkdocs.yml"), **settings))
        return tmp_path / "build/site"

    return built


def test_links_that_work_in_the_repository_work_on_the_site_and_nothing_is_fetched(site_of):
    site = site_of("[a](../README.md#the-β-rule) [b](../examples) [c](../examples/one.py)")
    page = (site / "docs/page.html").read_text(encoding="utf-8")
    for target in ("../index.html#the-β-rule", "../examples/index.html", "../examples/one.py.html"):
        assert f'href="{target}"' in page
        assert (site / "docs" / target.partition("#")[0]).is_file()
    fetching = r"""(?:\bsrc=|<link[^>]*href=|url\(|@import )["']?(?:https?:)?//"""
    for file in [*site.rglob("*.html"), *site.rglob("*.css")]:
        assert not re.search(fetching, file.read_text(encoding="utf-8")), file


@pytest.mark.parametrize(
    "link", ["other.md", "../examples/two.py", "../results", "../README.md#away", "#away"]
)
def test_a_broken_link_fails_the_build(site_of, link):
    with pytest.raises(Abort):
        site_of(f"[a]({link})")


def test_the_reference_has_every_public_name(repository):
    page = (repository / "docs/reference.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^::: regbench\.(\w+)$", page, re.MULTILINE)) == sorted(regbench.__all__)


def test_the_citation_is_of_this_version(repository):
    citation = yaml.safe_load((repository / "CITATION.cff").read_text(encoding="utf-8"))
    assert f'\nversion = "{citation["version"]}"\n' in (repository / "pyproject.toml").read_text()
