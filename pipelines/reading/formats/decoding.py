"""From a text file's bytes to UTF-8."""

import codecs
import re

from hazardline.models.errors import InputError, Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 200_000
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp874", "gbk", "cp932", "cp949", "cp950"]


def as_utf8(content: bytes, encoding: str | None, name: str) -> tuple[bytes, str, tuple[Notice, ...]]:
    """The text, the encoding it was in, and a notice if that had to be inferred."""
    encoding = next((marked for mark, marked in _MARKS if content.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(content)
    if encoding is None and content.isascii():
        return content, "utf-8", ()
    try:
        text = content.decode(encoding or "utf-8").removeprefix("\ufeff").encode()
    except UnicodeDecodeError as error:
        is_cut = error.end == len(content) and re.search("end of data|truncated", error.reason)
        if is_cut and (encoding or not content[: error.start].isascii()):
            raise InputError(f"{name} ends in the middle of a character. Export it again.") from None
        line = content.count(b"\n", 0, error.start) + 1
        if encoding is not None:
            raise InputError(
                f"Line {line} of {name} is not {encoding} text. Save it as UTF-8, or check --encoding.",
                "encoding",
            ) from None
        page = _code_page(content, error.start, line, name)
        message = f"{name} is not UTF-8 and was read as {page}. If names look wrong, give --encoding."
        return content.decode(page).encode(), page, (Notice("encoding_inferred", message),)
    except (LookupError, ValueError):
        raise InputError(f"'{encoding}' is not a text encoding. Try utf-8 or cp1256.", "encoding") from None
    return text, encoding or "utf-8", ()


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 and min(even, odd) < len(head) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes, position: int, line: int, name: str) -> str:
    """Western text has lone accented letters; Persian and Arabic have whole words of high bytes."""
    start = max(0, position - _SAMPLE_BYTES // 2)
    sample = content[start : start + _SAMPLE_BYTES]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high = b"".join(runs)
    valid = sum(len(run) for run in runs if "\ufffd" not in run.decode(errors="replace"))
    if valid >= len(high) / 2:
        raise InputError(
            f"{name} is UTF-8 except for a byte in line {line}. Retype that line and save the file as UTF-8.",
            "encoding",
        )
    arabic = len(re.findall("[\u0600-\u06ff\u200c]", high.decode("cp1256")))
    if sum(len(run) for run in runs if len(run) > 2) < len(high) / 2:
        if not re.search(rb"[\x81\x8d\x8f\x90\x9d]", content):
            return "windows-1252"
    elif arabic >= 0.97 * len(high):
        return "windows-1256"
    from charset_normalizer import from_bytes

    likeliest = from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best()
    raise InputError(
        f"Line {line} of {name} is not UTF-8, Windows-1252 or Windows-1256 text. Save it as UTF-8, or name "
        f"its encoding, such as --encoding {likeliest.encoding if likeliest else 'cp1251'}.",
        "encoding",
    )
