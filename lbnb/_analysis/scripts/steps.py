"""Calls that are made and written down at once, so that the code cannot differ from the result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from lbnb._analysis.scripts.literals import enclosed, is_plain_name, literal

# Written only on demand, because a line may hold a whole table.
Line = Callable[[], str]


@dataclass(frozen=True, eq=False)
class Step:
    """A value, the expression that gives it, and the lines that must come before."""

    value: Any
    expression: str
    lines: tuple[Line, ...] = ()
    imports: tuple[str, ...] = ("import lbnb",)
    variables: tuple[str, ...] = ()

    def get(self, attribute: str) -> "Step":
        value = getattr(self.value, attribute)
        return replace(self, value=value, expression=f"{self.expression}.{attribute}")

    def call(self, member: str, /, *arguments: Any, **keywords: Any) -> "Step":
        return self.get(member)(*arguments, **keywords)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> "Step":
        """Each argument is a plain value or another step."""
        value = self.value(
            *map(_value, arguments), **{name: _value(given) for name, given in keywords.items()}
        )
        return self.written(value, *arguments, **keywords)

    def written(self, value: Any, /, *arguments: Any, **keywords: Any) -> "Step":
        """A call whose `value` is already known."""
        items = [_source(argument) for argument in arguments]
        items += [f"{k}={_source(v)}" for k, v in keywords.items() if is_plain_name(k)]
        if awkward := {k: v for k, v in keywords.items() if not is_plain_name(k)}:
            items.append(f"**{literal(awkward)}")
        needed = [step for step in (*arguments, *keywords.values()) if isinstance(step, Step)]
        expression = enclosed(f"{self.expression}(", items, ")")
        return replace(self.after(*needed), value=value, expression=expression)

    def after(self, *others: "Step") -> "Step":
        """The same step, with the lines of the others in its script too."""
        steps = (self, *others)
        return replace(
            self,
            lines=tuple(dict.fromkeys(line for step in steps for line in step.lines)),
            imports=tuple(sorted({line for step in steps for line in step.imports})),
            variables=tuple({name for step in steps for name in step.variables}),
        )

    def named(self, name: str) -> "Step":
        """Assigned to a variable, and never to one that the script has already used."""
        while name in self.variables:
            name += "_"
        lines = (*self.lines, lambda: f"{name} = {self.expression}")
        return replace(self, expression=name, lines=lines, variables=(*self.variables, name))

    def script(self) -> str:
        return "\n".join([*self.imports, "", *(line() for line in self.lines), self.expression])


def public(function: Callable[..., Any], name: str | None = None) -> Step:
    """A function of lbnb, under the name by which a user's code reaches it."""
    return Step(function, f"lbnb.{name or function.__name__}")


def variable(value: Any, name: str) -> Step:
    return Step(value, name, variables=(name,))


def embedded(value: Any, name: str, source: Line) -> Step:
    """A value that no variable holds, and so is spelled out."""
    line = cache(lambda: f"{name} = {source()}")
    return Step(value, name, (line,), ("import lbnb", "import pandas as pd"), (name,))


def stated(**keywords: Any) -> dict[str, Any]:
    """The keywords that are not None."""
    return {name: value for name, value in keywords.items() if _value(value) is not None}


def _value(given: Any) -> Any:
    return given.value if isinstance(given, Step) else given


def _source(given: Any) -> str:
    return given.expression if isinstance(given, Step) else literal(given)
