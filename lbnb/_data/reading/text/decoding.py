"""Turn the bytes of a text file into UTF-8 with plain line ends."""

import codecs
import re

from lbnb._data.reading.source import FileContent
from lbnb._data.values.phrases import show
from lbnb._errors import DataError, warn
from lbnb._messages import option
from lbnb._notes import Note, warning

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gb18030"]
_HEAD = 1 << 16
# Five bytes have no letter in cp1252; as in a browser, they keep their Latin-1 meaning.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def as_utf8(source: FileContent, encoding: str | None) -> bytes:
    content = source.content
    encoding = None if source.decoded else encoding or _wide_encoding(content)
    if encoding:
        content = _recoded(content, encoding, source.name)
    head = content[:_HEAD]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > 0.02 * len(head) + 1:
        raise DataError(
            f"Cannot read {source.name}: it is neither text nor a known format. Save it as CSV."
        )
    if not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            content = _from_code_page(content).encode()
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").replace(b"\0", b"")
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_HEAD]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recoded(content: bytes, encoding: str, name: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeError as error:
        raise DataError(
            f"Cannot read {name} as {encoding}: {error}. Give the right ", option("encoding"), "."
        ) from error
    except (LookupError, TypeError, ValueError) as error:
        raise DataError(
            f"Unknown encoding {show(encoding)}. Give one such as ",
            option("encoding", "cp1252"),
            ".",
        ) from error


def _from_code_page(content: bytes) -> str:
    """No code page marks itself, so the choice is a guess, and is announced."""
    name, text = _guess(content)
    word = re.search(r"[A-Za-z]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}", text)
    warn(encoding_guessed(name, word[0] if word else ""))
    return text


def encoding_guessed(encoding: str, example: str) -> Note:
    gives = f", which gives {show(example)}" if example else ""
    text = f"Some of the file is not UTF-8. It was read as {encoding}{gives}. If wrong, give "
    return warning("encoding-guessed", text, option("encoding"), ".")


def _guess(content: bytes) -> tuple[str, str]:
    escaped = content.decode("utf-8", "surrogateescape")
    accented = re.findall("[^\x00-\x7f]", escaped[: 16 * _HEAD])
    if sum(ord(character) in _WESTERN for character in accented) < len(accented) / 4:
        return "UTF-8 with some cp1252", escaped.translate(_WESTERN)
    # Western accents stand alone among plain letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", content[: 16 * _HEAD])
    if sum(map(len, runs)) > 1.5 * len(runs):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][^\s,;\"]*", content[: 16 * _HEAD])[:2000])
        for match in from_bytes(words, cp_isolation=_OTHER_SCRIPTS):
            try:
                return match.encoding, content.decode(match.encoding)
            except UnicodeDecodeError:
                continue
    return "cp1252", content.decode("ascii", "surrogateescape").translate(_WESTERN)
