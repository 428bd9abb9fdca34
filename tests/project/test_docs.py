"""The manual's examples work as printed.

On each page, in one empty folder and in order: a block that opens with a comment naming a file is written to
that file, `python` blocks are executed, and `sh` blocks are run. `bash` and `py` blocks are too long for that,
or need the reader's own files; they must still parse.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import click
import pytest

from regbench.cli import main
from regbench.study.resolve import at_home, read_study, resolve

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w/.-]+\.(?:yaml|py|csv|txt|toml|dat))(?::.*)?\n")

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@every_page
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, succeed):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("results"))
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in blocks(page):
        if named := FILE_NAME.match(code):
            file = Path(named[1])
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(
                code if file.suffix in (".yaml", ".py") else code[named.end() :], encoding="utf-8"
            )
            if language == "yaml" and "\nexperiments:" in code:
                with at_home(file.absolute().parent):
                    assert resolve(*read_study(Path(file.name))).experiments
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            succeed("bash", "-ec", f"{code}\npwd > {shlex.quote(str(tmp_path / '.cwd'))}")
            monkeypatch.chdir((tmp_path / ".cwd").read_text().strip())
        elif language == "py":
            compile(code, page.name, "exec")
        elif language == "bash":
            subprocess.run(["bash", "-n", "-c", code], check=True)


@every_page
def test_the_commands_of_a_page_exist_with_their_flags(page):
    targets = re.search(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
    for code in (code for language, code in blocks(page) if language == "bash"):
        for line in code.replace("\\\n", " ").splitlines():
            if found := re.match(r"(?:\w+=\S+ +)*(?:\S*/)?regbench +(\w.*)", line.strip()):
                name, *words = shlex.split(found[1], comments=True)
                command = main.get_command(click.Context(main), name)
                assert command is not None, line
                command.make_parser(click.Context(command)).parse_args(words)
            elif found := re.match(r"make +([a-z]+)", line.strip()):
                assert found[1] in targets, line


@every_page
def test_the_links_of_a_page_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
