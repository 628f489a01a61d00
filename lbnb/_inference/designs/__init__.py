"""The sampling designs. Other code asks a `Design`, and never tests its name."""

from lbnb._errors import DataError, unknown_name
from lbnb._inference.designs.current_duration import CurrentDuration
from lbnb._inference.designs.design import Design
from lbnb._inference.designs.length_biased import LengthBiased
from lbnb._inference.designs.truncated import Truncated
from lbnb._inference.designs.unbiased import Unbiased

__all__ = ["DESIGNS", "LENGTH_BIASED", "TRUNCATED", "UNBIASED", "Design"]

LENGTH_BIASED, TRUNCATED, UNBIASED = LengthBiased(), Truncated(), Unbiased()
DESIGNS: dict[str, Design] = {
    each.name: each for each in (LENGTH_BIASED, TRUNCATED, UNBIASED, CurrentDuration())
}


def default_design(has_entry: bool) -> Design:
    return TRUNCATED if has_entry else LENGTH_BIASED


def find_design(name: object) -> Design:
    key = str(name).strip().casefold().replace("_", "-").replace(" ", "-")
    if key not in DESIGNS:
        raise DataError(unknown_name("design", name, DESIGNS))
    return DESIGNS[key]
