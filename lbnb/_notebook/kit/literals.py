"""The explorers' name for `lbnb._analysis.scripts.literals`."""

from lbnb._analysis.scripts.literals import (
    column_source,
    enclosed,
    frame_source,
    is_plain_name,
    literal,
)

__all__ = ["column_source", "enclosed", "frame_source", "is_plain_name", "literal"]
