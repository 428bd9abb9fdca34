"""Lays the site out like the repository, so that one relative link serves a git host and the site alike.

The site holds the README, the pages, and whatever they link to. A source file or a folder gets a page that shows it.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()(?![\w+]+:|/)[^)#\s]+")
LANGUAGES = {".py": "python", ".pyi": "python", ".yaml": "yaml", ".sh": "bash", ".cff": "yaml", "": "text"}


def on_files(files, config):
    for file in [file for file in files if file.src_dir == config.docs_dir]:
        files.remove(file)
    waiting = ["README.md", *config.extra_css, *(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
    while waiting:
        path = waiting.pop()
        address = path + _page_suffix(path)
        if files.get_file_from_path(address) or not (ROOT / path).exists():
            continue  # MkDocs reports the link to what is missing
        if address.endswith(".md"):
            text, targets = _with_site_links(_markdown(ROOT / path), posixpath.dirname(address))
            files.append(File.generated(config, address, content=text, inclusion=InclusionLevel.UNDEFINED))
            waiting += targets
        else:
            files.append(File(path, str(ROOT), config.site_dir, config.use_directory_urls))
    return files


def _page_suffix(path):
    source = ROOT / path
    if source.is_dir():
        return "/index.md"
    return ".md" if source.is_file() and source.suffix in LANGUAGES else ""


def _markdown(source):
    title = f"# `{source.relative_to(ROOT)}`\n\n"
    if source.is_dir():
        names = sorted(entry.name for entry in source.iterdir() if not entry.name.startswith((".", "__")))
        return title + "".join(f"- [`{name}`]({name})\n" for name in names)
    text = source.read_text(encoding="utf-8")
    return text if source.suffix == ".md" else f"{title}````{LANGUAGES[source.suffix]}\n{text}````\n"


def _with_site_links(text, folder):
    """The text with its links leading to pages, and what they named. Code is left as it is."""
    targets = []

    def relink(link):
        targets.append(posixpath.normpath(posixpath.join(folder, link[0])))
        return link[0].rstrip("/") + _page_suffix(targets[-1])

    parts = re.split(r"(^```.*?^```+$)", text, flags=re.MULTILINE | re.DOTALL)
    return "".join(part if index % 2 else LINK.sub(relink, part) for index, part in enumerate(parts)), targets
