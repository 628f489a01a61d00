"""Words for the columns of a model matrix: "sex: male vs female" for `sex[T.male]`."""

import re
from collections.abc import Sequence
from typing import Any

from lbnb._analysis.formulas.aliases import with_names
from lbnb._display import numbers


def plain_labels(spec: Any, columns: Sequence[str]) -> list[str]:
    pieces: dict[str, str] = {}
    for expression, (_, data) in spec.encoder_state.items():
        name, levels = _bare(expression), list(data.get("categories", ()))
        coded = {level: f"{expression}[T.{level}]" for level in levels}
        unused = [level for level, piece in coded.items() if not any(piece in c for c in columns)]
        versus = f" vs {numbers.label(unused[0])}" if len(unused) == 1 else ""
        pieces[expression] = name
        for level, piece in coded.items():
            pieces[piece] = f"{name}: {numbers.label(level)}{versus}"
            pieces[f"{expression}[{level}]"] = f"{name}: {numbers.label(level)}"
    # Longest first and in one pass, so that a colon within a label is not taken for a product.
    known = "|".join(map(re.escape, [*sorted(pieces, key=len, reverse=True), ":"]))
    labels = (re.sub(known, lambda found: pieces.get(found[0], " × "), c) for c in columns)
    return [with_names(label, "") for label in labels]


def _bare(expression: str) -> str:
    wrapped = re.fullmatch(r"C\(([^,()]*)(?:,.*)?\)|I\((.*)\)", expression)
    inner = expression if wrapped is None else wrapped[1] or wrapped[2] or expression
    return inner.replace("np.", "").replace(" ** 2", "²").replace(" ** ", "^")
