"""A document as LaTeX that pdflatex compiles, and whose body can be pasted into a paper."""

import re
import unicodedata

from lbnb._display.documents.blocks import Table, Text, blocks_of
from lbnb._display.documents.document import Document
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
        begin = f"\\begin{{longtable}}[l]{{{columns}}}"
        end = r"\end{longtable}"
        lines = [begin, *head, r"\endhead", r"\bottomrule", r"\endfoot", *body, end]
    else:
        begin = f"\\begin{{tabular}}{{{columns}}}"
        end = r"\end{tabular}\par\medskip"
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
        more = " ..." if len(lacking) > 8 else ""
        text = (
            f"pdflatex has no letters for {' '.join(lacking[:8])}{more}, so "
            f"they are written as codes, like [U+{ord(lacking[0]):04X}]. Rename those labels, or "
            "save as .docx or .html."
        )
        warn(warning("letters-as-codes", text))


_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After the end of a row, these would be read as its arguments.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{
        sign: f"\\{name}{{}}"
        for sign, name in re.findall(
            r"(\S) (\w+)",
            """\\ textbackslash  ~ textasciitilde  ^ textasciicircum  < textless  > textgreater
            | textbar  " textquotedbl  ` textasciigrave  ' textquotesingle  – textendash
            — textemdash  ‘ textquoteleft  ’ textquoteright  “ textquotedblleft
            ” textquotedblright  « guillemotleft  » guillemotright  … ldots  ° textdegree
            £ pounds  € texteuro  § S  † dag  ‰ textperthousand  ® textregistered  © copyright
            ¿ textquestiondown  ¡ textexclamdown  ß ss  æ ae  Æ AE  œ oe  Œ OE  ø o  Ø O  ł l  Ł L
            đ dj  Đ DJ  ð dh  Ð DH  þ th  Þ TH  ı i""",
        )
    },
    **{
        sign: f"${source}$"
        for sign, source in re.findall(
            r"(\S) (\S+)",
            r"""− -  ⁄ /  ± \pm  × \times  ÷ \div  · \cdot  ≤ \leq  ≥ \geq  ≠ \neq  ≈ \approx
            ∞ \infty  √ \surd  → \rightarrow  ← \leftarrow  ℓ \ell  ′ '  ¹ ^1  ² ^2  ³ ^3  ⁺ ^+
            ⁻ ^-  ₀ _0  ₁ _1  ₂ _2  ₃ _3  α \alpha  β \beta  γ \gamma  δ \delta  ε \varepsilon
            ζ \zeta  η \eta  θ \theta  ι \iota  κ \kappa  λ \lambda  μ \mu  ν \nu  ξ \xi  ο o
            π \pi  ρ \rho  σ \sigma  ς \varsigma  τ \tau  υ \upsilon  φ \varphi  χ \chi  ψ \psi
            ω \omega  Γ \Gamma  Δ \Delta  Θ \Theta  Λ \Lambda  Ξ \Xi  Π \Pi  Σ \Sigma  Φ \Phi
            Ψ \Psi  Ω \Omega""",
        )
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
        "`'^~=u.\"rHvdck",
        strict=True,
    )
)


def escaped(text: str) -> str:
    """A character that pdflatex has no font for is written as its code point."""
    signs = unicodedata.normalize("NFC", text)
    source = "".join(_sign(sign) or f"{{[}}U+{ord(sign):04X}{{]}}" for sign in signs)
    # Two hyphens or two commas would be joined into one sign.
    return re.sub(r"([-,])(?=\1)", r"\1{}", source)


def unset(text: str) -> list[str]:
    """The characters that `escaped` gives as code points."""
    return [s for s in dict.fromkeys(unicodedata.normalize("NFC", text)) if not _sign(s)]


def _sign(sign: str) -> str:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    # Such as ½ as 1⁄2, and a space that does not break.
    simpler = unicodedata.normalize("NFKC", sign)
    parts = [] if simpler == sign else [_sign(part) for part in simpler]
    source = "".join(parts) if all(parts) else ""
    return f"$\\frac{{{simpler[0]}}}{{{simpler[2:]}}}$" if simpler[1:2] == "⁄" else source
