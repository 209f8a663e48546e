"""Which legacy code page a text is in, if it is not Unicode."""

import re
from contextlib import suppress
from itertools import islice

# The commoner first, which settles a tie.
_LATIN = ("cp1250", "cp1252", "cp1254", "cp1257", "mac_roman", "cp850")
_OTHER = "cp1251 gb18030 cp932 cp949 big5 euc_jp cp1253 cp1255 cp1256 koi8_r cp874".split()  # noqa: SIM905
_MANY_WORDS, _SAMPLE_WORDS = 20, 2000
_WORD = re.compile(rb"[^\0-\x2f;]{0,40}[\x80-\xff][^\0-\x2f;]*")
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]{4}")
_SIGN_IN_A_WORD = re.compile(r"(?i)[a-z][£¥¦¨¯³¹¼¾¿ˆ†‡„‚‰ƒŸ][a-z]")  # noqa: RUF001


def guess_code_page(text: bytes) -> str | None:
    """Return None for text that is more likely damaged UTF-8.

    A few accents fit many pages equally well, so the commonest one is taken unless it gives signs
    in the middle of words.
    """
    lines = (line for line in text.splitlines() if not line.isascii())
    words = list(islice((word for line in lines for word in _WORD.findall(line)), _SAMPLE_WORDS))
    if len(words) > _MANY_WORDS:
        words.pop()  # the text may stop within a character
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        return None
    sample = b" ".join(words)
    is_latin = 4 * sum(bool(_FOREIGN_RUN.search(word)) for word in words) < len(words)
    with suppress(UnicodeError):
        if is_latin and not _SIGN_IN_A_WORD.search(sample.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    pages = (*_LATIN, *_OTHER) if is_latin else (*_OTHER, *_LATIN)
    fits = [
        (round(match.chaos, 1), pages.index(page), page)
        for match in from_bytes(sample, cp_isolation=list(pages))
        for page in match.could_be_from_charset
        if page in pages
    ]
    return min(fits)[2] if fits else None


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")
