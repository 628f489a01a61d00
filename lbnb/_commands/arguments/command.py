"""What a command is, and what it is given."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lbnb._analysis.estimates.estimator import Estimator
from lbnb._commands.arguments.options import Option
from lbnb._errors import LbnbError
from lbnb._messages import option


@dataclass(frozen=True)
class Host:
    """Where a command runs. Only a notebook has variables, a cell and explorers."""

    program: str
    variables: Mapping[str, Any] = field(default_factory=dict)
    cell: str | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    open_explorer: Callable[..., Any] | None = None

    @property
    def is_notebook(self) -> bool:
        return self.open_explorer is not None


@dataclass(frozen=True)
class Call:
    """`options` has only those that were given; `words` are those that follow no flag."""

    words: Sequence[str]
    options: Mapping[str, Any]
    host: Host

    def given(self, options: Iterable[Option]) -> dict[str, Any]:
        return {o.name: self.options[o.name] for o in options if o.name in self.options}

    def with_defaults(self, options: Sequence[Option]) -> dict[str, Any]:
        """Those given, and the host's defaults for the rest, apart from the method."""
        names = {option.name for option in options} - {"method"}
        return {k: v for k, v in self.host.defaults.items() if k in names} | self.given(options)

    def default_method(self, estimator: type[Estimator]) -> dict[str, Any]:
        """The host's default is for crude curves only, since a model has methods of its own."""
        if estimator.is_crude and "method" in self.host.defaults:
            return {"method": self.host.defaults["method"]}
        return {}

    def required(self, name: str, example: object) -> Any:
        if name not in self.options:
            raise LbnbError(
                "This command needs ", option(name), ", as in ", option(name, example), "."
            )
        return self.options[name]


@dataclass(frozen=True)
class Command:
    """`run` returns a result to show, or text to print."""

    name: str
    summary: str
    example: str
    groups: Mapping[str, Sequence[Option]]
    run: Callable[[Call], Any]
    operands: str = "DATA"
    notebook: bool = True
    shell: bool = True
    most_words: int = 1

    @property
    def options(self) -> list[Option]:
        return [option for group in self.groups.values() for option in group]
