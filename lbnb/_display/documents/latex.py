"""A document as LaTeX that pdflatex compiles, and whose body can be pasted into a paper."""

import re

from lbnb._display.documents.blocks import Table, Text, blocks_of
from lbnb._display.documents.document import Document
from lbnb._display.documents.latex_text import escaped, unset
from lbnb._display.documents.paper import CELL_PADDING, MARGIN, Paper, paper_for, with_minus_signs
from lbnb._errors import warn
from lbnb._messages import Spelling
from lbnb._notes import warning

_OPENING = r"""% Compile this with pdflatex, or paste its body into a paper that loads the packages
% array, booktabs and longtable, and fontenc with the option T1.
\documentclass{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage{array,booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\setlength{\emergencystretch}{4em}
\widowpenalty=10000 \clubpenalty=10000"""
_AROUND = {
    "title": (r"\section*{", "}"),
    "heading": (r"\subsection*{", "}"),
    "line": ("", r"\par\nopagebreak"),
    "warning": (r"{\small\bfseries ", r"\par}"),
    "aside": (r"{\small ", r"\par}"),
    "reference": (r"{\small\hangindent=2em ", r"\par}"),
}
# A longer table may run over pages. Its columns line up after a second run.
_MOST_ROWS_ON_A_PAGE = 30


def as_latex(document: Document, spelling: Spelling) -> str:
    blocks = [block for block in blocks_of(document) if isinstance(block, Text | Table)]
    paper = paper_for(blocks)
    _warn_of_unset(blocks, spelling)
    size = f"paperwidth={paper.width}bp,paperheight={paper.height}bp,margin={MARGIN}bp"
    body = (_text(b, spelling) if isinstance(b, Text) else _table(b, paper) for b in blocks)
    opening = f"{_OPENING}\n\\usepackage[{size}]{{geometry}}\n\\begin{{document}}"
    return "\n\n".join([opening, *body, "\\end{document}\n"])


def _text(block: Text, spelling: Spelling) -> str:
    if block.kind == "code":
        # Python reads the escapes in a string as the letters that they stand for.
        lines = block.text.encode("ascii", "backslashreplace").decode().splitlines()
        source = "\\\\\n".join("\\mbox{}" + escaped(line).replace(" ", "\\ ") for line in lines)
        return f"{{\\small\\ttfamily\\raggedright\n{source}\\par}}"
    before, after = _AROUND[block.kind]
    runs = (
        f"\\texttt{{{escaped(words)}}}" if is_code else _breakable(words)
        for words, is_code in block.runs(spelling)
    )
    return f"{before}{''.join(runs)}{after}"


def _table(table: Table, paper: Paper) -> str:
    size, widths = paper.fit(table)
    columns = "".join(
        f">{{\\raggedright\\arraybackslash}}p{{{width:.0f}pt}}" if is_words else "r"
        for is_words, width in zip(table.is_words, widths, strict=True)
    )

    def line(cells: list[str]) -> str:
        texts = (
            _breakable(cell) if is_words else escaped(with_minus_signs(cell))
            for is_words, cell in zip(table.is_words, cells, strict=True)
        )
        return " & ".join(texts) + r" \\"

    head, body = [r"\toprule", line(table.header), r"\midrule"], list(map(line, table.rows))
    if len(body) > _MOST_ROWS_ON_A_PAGE:
        begin, end = f"\\begin{{longtable}}[l]{{{columns}}}", r"\end{longtable}"
        lines = [begin, *head, r"\endhead", r"\bottomrule", r"\endfoot", *body, end]
    else:
        begin, end = f"\\begin{{tabular}}{{{columns}}}", r"\end{tabular}\par\medskip"
        lines = [r"\nopagebreak\medskip\noindent", begin, *head, *body, r"\bottomrule", end]
    style = f"\\fontsize{{{size}}}{{{size + 2}}}\\selectfont"
    return "\n".join([f"{{{style}\\setlength{{\\tabcolsep}}{{{CELL_PADDING}pt}}", *lines, "}"])


def _breakable(label: str) -> str:
    """A long label with no spaces would run into the next column, or off the page."""
    pieces = re.sub(r"\S{18}(?=\S{4})", "\\g<0>\0", label).split("\0")
    return r"\allowbreak{}".join(map(escaped, pieces))


def _warn_of_unset(blocks: list[Text | Table], spelling: Spelling) -> None:
    texts: list[str] = []
    for block in blocks:
        if isinstance(block, Table):
            texts += [cell for row in (block.header, *block.rows) for cell in row]
        elif block.kind != "code":
            texts += [words for words, _ in block.runs(spelling)]
    if lacking := unset(" ".join(texts)):
        text = (
            f"pdflatex has no letters for {' '.join(lacking[:8])}{' ...' * (len(lacking) > 8)}, so "
            f"they are written as codes, like [U+{ord(lacking[0]):04X}]. Rename those labels, or "
            "save as .docx or .html."
        )
        warn(warning("letters-as-codes", text))
