"""A document as HTML, with no script and with every value escaped."""

from collections.abc import Sequence
from html import escape

from lbnb._display.documents.document import Document
from lbnb._display.documents.page import lay_out
from lbnb._messages import PYTHON, Mention, Spelling, leaves

_WORDS = ' class="lbnb-words"'

# Colours come from the surrounding text, so that light and dark themes both work.
_STYLE = (
    "<style>"
    ".lbnb-report{line-height:1.4}"
    ".lbnb-report p{margin:.15em 0 !important;text-align:left;max-width:56em}"
    ".lbnb-report .lbnb-aside{opacity:.8;font-size:.92em}"
    ".lbnb-report p.lbnb-warning{margin:.4em 0 !important;padding:.25em .7em;"
    "border-left:3px solid #e69f00;background:rgba(230,159,0,.12)}"
    ".lbnb-report .lbnb-scroll{overflow-x:auto}"
    ".lbnb-report table{border-collapse:collapse;margin:.5em 0 !important;table-layout:auto;"
    "color:inherit;font-size:inherit;font-variant-numeric:tabular-nums;"
    "border-top:1.5px solid;border-bottom:1.5px solid}"
    ".lbnb-report thead{border-bottom:1px solid}"
    ".lbnb-report th,.lbnb-report td{padding:.2em .7em;text-align:right;white-space:nowrap}"
    ".lbnb-report .lbnb-words{text-align:left !important;white-space:normal}"
    "</style>"
)


def as_html(document: Document, spelling: Spelling = PYTHON) -> str:
    page = lay_out(document)

    def line(cells: Sequence[str], tag: str) -> str:
        marked = (
            f"<{tag}{_WORDS if is_words else ''}>{escape(cell)}</{tag}>"
            for is_words, cell in zip(page.is_words, cells, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>"

    body = "".join(line(row, "td") for row in page.rows)
    table = f"<table><thead>{line(page.header, 'th')}</thead><tbody>{body}</tbody></table>"
    return _framed(
        f"<p><strong>{escape(document.title)}</strong></p>"
        + "".join(f"<p>{escape(text)}</p>" for text in document.lines)
        + _paragraphs(page.warnings, "warning", spelling)
        + (f'<div class="lbnb-scroll">{table}</div>' if page.rows else "")
        + _paragraphs(page.footnotes, "aside", spelling)
    )


def warnings_as_html(document: Document, spelling: Spelling) -> str:
    return _framed(_paragraphs(lay_out(document).warnings, "warning", spelling))


def _framed(content: str) -> str:
    # The two "ignore" classes keep MathJax from reading a user's $ as mathematics.
    return f'<div class="lbnb-report tex2jax_ignore mathjax_ignore">{_STYLE}{content}</div>'


def _paragraphs(texts: Sequence[str], kind: str, spelling: Spelling) -> str:
    def marked(part: str | Mention) -> str:
        if isinstance(part, str):
            return escape(part)
        written = escape(spelling.write(part))
        return f"<code>{written}</code>" if spelling.is_code else written

    return "".join(f'<p class="lbnb-{kind}">{"".join(map(marked, leaves(t)))}</p>' for t in texts)
