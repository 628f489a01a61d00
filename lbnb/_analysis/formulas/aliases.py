"""Stand-ins, within the Python parts of a formula, for column names such as `CD4+`.

formulaic's own stand-ins drop the punctuation, so that scale(`CD4+`) and scale(`CD4-`) share one
mean, and it takes `bp.1` for a part of `bp.10`. Ours spell out the whole name.
"""

import keyword
import re

_ALIAS = re.compile(r"_column_((?:[0-9a-f]{2})+)_")


def alias(name: str) -> str:
    is_plain = name.isidentifier() and not keyword.iskeyword(name)
    return name if is_plain else f"_column_{name.encode().hex()}_"


def with_aliases(formula: str) -> str:
    """formulaic's own tokens say what is quoted, so that no other text can turn into code."""
    from formulaic.parser.algos.tokenize import tokenize

    for token in reversed(list(tokenize(formula))):
        if token.kind is token.Kind.PYTHON and "`" in token.token:
            first = formula.index(token.token, token.source_start)
            rest = formula[first + len(token.token) :]
            formula = formula[:first] + _code_with_aliases(token.token) + rest
    return formula


def with_names(text: str, quote: str = "`") -> str:
    """The text with each alias turned back into its name."""
    return _ALIAS.sub(lambda found: f"{quote}{bytes.fromhex(found[1]).decode()}{quote}", text)


def _code_with_aliases(code: str) -> str:
    from formulaic.utils.code import sanitize_variable_names

    names: dict[str, str] = {}
    code = sanitize_variable_names(code, {}, names, template="_quoted_{}")
    return re.sub(r"\w+", lambda word: alias(names[word[0]]) if word[0] in names else word[0], code)
