"""A document as HTML, with no script and with every value escaped."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from lbnb._display.documents.blocks import Block, Picture, Table, Text, blocks_of, lay_out, legible
from lbnb._display.documents.document import Document
from lbnb._display.documents.pictures import picture_bytes
from lbnb._messages import PYTHON, Spelling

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
# For a document with headings, figures and code.
_LONG_STYLE = (
    "<style>"
    ".lbnb-report h1{font-size:1.6em;margin:0 0 .4em}"
    ".lbnb-report h2{font-size:1.15em;margin:1.6em 0 .3em;break-after:avoid}"
    ".lbnb-report img{display:block;max-width:100%;margin:.8em 0;background:#fff}"
    ".lbnb-report pre{padding:.7em;overflow-x:auto;background:rgba(127,127,127,.12)}"
    ".lbnb-report p.lbnb-reference{padding-left:2em;text-indent:-2em;font-size:.92em}"
    "</style>"
)
_PAGE_STYLE = (
    "<style>"
    "body{font:15px system-ui,sans-serif;max-width:72em;margin:2em auto;padding:0 1em;"
    "color:#1a1a1a;background:#fff;overflow-wrap:break-word}"
    "td.lbnb-words{max-width:18em}"
    "@media print{body{font-size:10pt;margin:0}tr{break-inside:avoid}pre{white-space:pre-wrap}"
    ".lbnb-scroll{overflow:visible !important;font-size:8pt}}"
    "</style>"
)
_TAGS = {"title": "h1", "heading": "h2", "code": "pre"}
_DPI = 192
_PIXELS_PER_INCH = 96


def as_html(document: Document, spelling: Spelling = PYTHON) -> str:
    """For a notebook, where only a report shows its figures and methods."""
    if document.sections:
        return _whole(document, spelling, at_risk=False)
    title = f"<p><strong>{escape(legible(document.title))}</strong></p>"
    return _framed(title + _rendered(blocks_of(document, whole=False)[1:], spelling))


def html_file(document: Document, spelling: Spelling, at_risk: bool) -> str:
    """A page that needs no other file."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escape(legible(document.title))}</title>{_PAGE_STYLE}</head>\n"
        f"<body>{_whole(document, spelling, at_risk)}</body></html>\n"
    )


def warnings_as_html(document: Document, spelling: Spelling) -> str:
    return _framed(_rendered((Text("warning", w) for w in lay_out(document).warnings), spelling))


def _whole(document: Document, spelling: Spelling, at_risk: bool) -> str:
    return _framed(_LONG_STYLE + _rendered(blocks_of(document, at_risk=at_risk), spelling))


def _framed(content: str) -> str:
    # The two "ignore" classes keep MathJax from reading a user's $ as mathematics.
    return f'<div class="lbnb-report tex2jax_ignore mathjax_ignore">{_STYLE}{content}</div>'


def _rendered(blocks: Iterable[Block], spelling: Spelling) -> str:
    def rendered(block: Block) -> str:
        if isinstance(block, Text):
            return _text(block, spelling)
        return _table(block) if isinstance(block, Table) else _picture(block)

    return "".join(map(rendered, blocks))


def _text(block: Text, spelling: Spelling) -> str:
    content = "".join(
        f"<code>{escape(words)}</code>" if is_code else escape(words)
        for words, is_code in block.runs(spelling)
    )
    if tag := _TAGS.get(block.kind):
        return f"<{tag}>{content}</{tag}>"
    marked = "" if block.kind == "line" else f' class="lbnb-{block.kind}"'
    return f"<p{marked}>{content}</p>"


def _table(table: Table) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        marked = (
            f"<{tag}{_WORDS if is_words else ''}>{escape(cell)}</{tag}>"
            for is_words, cell in zip(table.is_words, cells, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>"

    head, body = line(table.header, "th"), "".join(line(row, "td") for row in table.rows)
    content = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    return f'<div class="lbnb-scroll">{content}</div>'


def _picture(picture: Picture) -> str:
    data = base64.b64encode(picture_bytes(picture.chart, "png", dpi=_DPI)).decode()
    width = round(_PIXELS_PER_INCH * picture.chart.size()[0])
    return f'<img alt="{escape(picture.about)}" width="{width}" src="data:image/png;base64,{data}">'
