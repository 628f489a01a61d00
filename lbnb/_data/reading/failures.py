"""Say why a library could not read a file. Only one that it cannot parse is called damaged."""

import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lbnb._errors import DataError, LbnbWarning
from lbnb._messages import Message, option

PASSED_ON = (DataError, LbnbWarning, KeyboardInterrupt, SystemExit, MemoryError)
_ENCODING = re.compile(r"encoding|character set|codec", re.I)
# The numbers are R's types for references to packages, which rdata does not know.
_UNSUPPORTED = re.compile(r"not (supported|implemented)|^unsupported|2(47|48|50) is not a", re.I)


class Unparsed(Exception):
    """The library failed on the bytes themselves."""


def library(module: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise DataError(
            f"Reading {kind} files needs {module.partition('.')[0]}, from the extra 'formats'. "
            'In the folder of lbnb, run: pip install ".[formats]"'
        ) from error


@contextmanager
def parsing() -> Iterator[None]:
    try:
        yield
    except PASSED_ON:
        raise
    except BaseException as error:  # a panic in a Rust library is not an Exception
        raise Unparsed(str(error) or type(error).__name__) from error


def explained(error: BaseException, takes_encoding: bool) -> Message:
    cause = error.__cause__ if isinstance(error, Unparsed) else error
    text = str(error).rstrip(".") or type(error).__name__
    if takes_encoding and (isinstance(cause, UnicodeError) or _ENCODING.search(text)):
        return Message(
            f"{text}. Give the encoding of its text, as in ", option("encoding", "cp1252"), "."
        )
    if re.search("password|encrypt", text, re.I):
        return Message("it is protected by a password. Save it without one.")
    if isinstance(error, Unparsed) and not _UNSUPPORTED.search(text):
        return Message(f"{text}. It may be damaged or cut short; save it again, or as CSV.")
    return Message(f"it holds something that lbnb does not read ({text}). Save the table as CSV.")
