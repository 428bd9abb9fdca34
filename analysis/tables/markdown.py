"""A table as GitHub-flavoured Markdown."""

from collections.abc import Iterable

from ..labels import escape_markdown
from .model import Panel, Table


def markdown(table: Table) -> str:
    blocks = [f"# {escape_markdown(table.title)}", escape_markdown(table.caption)]
    for panel in table.panels:
        blocks += [f"## {escape_markdown(panel.title)}", _grid(panel)]
    if table.notes:
        blocks += ["## Notes", "\n".join(f"- {escape_markdown(note)}" for note in table.notes)]
    return "\n\n".join(blocks) + "\n"


def _grid(panel: Panel) -> str:
    labels = len(panel.rows[0].labels)
    alignment = "|" + ":--|" * labels + "--:|" * (len(panel.header) - labels)
    rows = [_line([*row.labels, *map(str, row.cells)]) for row in panel.rows]
    return "\n".join([_line(panel.header), alignment, *rows])


def _line(texts: Iterable[str]) -> str:
    return f"| {' | '.join(map(escape_markdown, texts))} |"
