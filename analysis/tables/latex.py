"""A table as LaTeX that compiles alone, and that another document can \\input."""

from collections.abc import Iterator
from textwrap import wrap

from ..labels import escape_latex
from .model import Cell, Row, Table

SIGNATURE = "% Written by regbench."
PAGE_LINES = 40
LABEL_WIDTH = 45  # characters, after which a label wraps

# LaTeX makes \@nodocument \relax at \begin{document}, which tells the two uses apart.
_OPENING = (
    SIGNATURE
    + r""" Compile it alone, or \input it in a document that loads booktabs and graphicx.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\regbenchopen{}\def\regbenchclose{}
\else
  \documentclass{article}
  \usepackage{booktabs,graphicx}
  \usepackage[margin=2cm]{geometry}
  \def\regbenchopen{\begin{document}}\def\regbenchclose{\end{document}}
\fi
\regbenchopen
\begingroup\small\raggedright\setlength{\parindent}{0pt}\setlength{\parskip}{1ex}"""
)
_SHRINK_TO_FIT = r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi"


def latex(table: Table) -> str:
    blocks = [
        _OPENING,
        rf"{{\normalsize\bfseries {escape_latex(table.title)}\par}}",
        escape_latex(table.caption),
    ]
    for panel in table.panels:
        for page, rows in enumerate(_pages(panel.rows)):
            blocks.append(_tabular(panel.title + (" (continued)" if page else ""), panel.header, rows))
    blocks += [rf"{{\footnotesize {escape_latex(note)}\par}}" for note in table.notes]
    return "\n\n".join([*blocks, "\\endgroup\n\\regbenchclose\n"])


def _pages(rows: list[Row]) -> Iterator[list[Row]]:
    page: list[Row] = []
    lines = 0
    for row in rows:
        if lines >= PAGE_LINES and not page[-1].published:
            yield page
            page, lines = [], 0
        page.append(row)
        tallest_label = max(len(wrap(label, LABEL_WIDTH)) for label in row.labels)
        lines += max(tallest_label, 1 + any(cell.interval for cell in row.cells))
    yield page


def _tabular(title: str, header: list[str], rows: list[Row]) -> str:
    labels = len(rows[0].labels)
    lines = [
        rf"\medskip\begin{{minipage}}{{\linewidth}}\raggedright\textit{{{escape_latex(title)}}}\par\smallskip",
        rf"\sbox0{{\begin{{tabular}}{{{'l' * labels}{'r' * (len(header) - labels)}}}\toprule",
        " & ".join(map(escape_latex, header)) + r" \\ \midrule",
    ]
    for position, row in enumerate(rows):
        gap = r"\addlinespace[0.5em]" if row.starts_group and position else ""
        cells = [_stack([*map(escape_latex, wrap(label, LABEL_WIDTH))], "l") for label in row.labels]
        lines.append(gap + " & ".join([*cells, *map(_cell, row.cells)]) + r" \\")
    return "\n".join([*lines, r"\bottomrule\end{tabular}}%", _SHRINK_TO_FIT, r"\end{minipage}"])


def _cell(cell: Cell) -> str:
    interval = [rf"\scriptsize {escape_latex(cell.interval)}"] if cell.interval else []
    return _stack([escape_latex(cell.text), *interval], "r")


def _stack(lines: list[str], side: str) -> str:
    if len(lines) < 2:
        return "".join(lines)
    return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}" + r"\\[-2pt] ".join(lines) + r"\end{tabular}"
