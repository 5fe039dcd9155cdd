"""Guessing the encoding of text that has no mark."""

import codecs
import re
import unicodedata

SAMPLE = 1 << 14
KOREAN_HEADERS = re.compile("지점|일시|날짜|강수량|강우량".encode("cp949"))
# Each encoding of two bytes a character, the older one that holds its common characters, and what those are.
DOUBLE = {
    "cp949": ("euc-kr", "[가-힣℃°㎜]"),
    "gb18030": ("gb2312", "[\u4e00-\u9fff\u3000-\u303f（），：℃°]"),
    "cp932": ("shift_jis", "[\u4e00-\u9fff\u3000-\u30ff（），：℃°]"),
}


def guess_encoding(data: bytes) -> tuple[str, bool]:
    """The encoding, and whether that is a guess.

    A few station names are too little for a detector alone, so it chooses among the encodings that their bytes allow.
    """
    first = None if data.isascii() else re.search(rb"[\x80-\xff]", data)
    if not first:
        return "utf-8", False
    sample = data[first.start() : first.start() + SAMPLE]
    if (read := _foreign(sample, "utf-8")) and read.count("\ufffd") <= len(read) / 20:
        return "utf-8", False
    if KOREAN_HEADERS.search(sample):
        return "cp949", False
    western = "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z]*(?:[\x80-\xff][@-~]*)+", data[: first.start()][-20:] + sample)))
    candidates = [name for name, (older, common) in DOUBLE.items() if _mostly(_foreign(sample, older), common)]
    if "cp949" in candidates and all(map(_is_plain_hangul, _foreign(sample, "cp949"))):
        return "cp949", True
    if _mostly(b"".join(words).decode("cp1251", "replace"), "[А-яЁёЄєІіЇїҐґЎў°№]", 0.5) and _has_long_run(words):
        candidates.append("cp1251")
    elif not _has_long_run(words):
        candidates.append(western)
    if len(candidates) < 2:
        return (candidates or [western])[0], True
    import chardet  # It takes 0.2 s, and few files need it.

    found = chardet.detect(b" ".join(words), include_encodings=candidates, no_match_encoding=candidates[0])["encoding"]
    named = {codecs.lookup(name).name: name for name in candidates}
    return named.get(codecs.lookup(found or western).name, candidates[0]), True


def _foreign(sample: bytes, encoding: str) -> str:
    return re.sub(r"[\x00-\x7f]+", "", codecs.getincrementaldecoder(encoding)("replace").decode(sample))


def _mostly(text: str, pattern: str, share: float = 0.8) -> bool:
    return len(re.findall(pattern, text)) > share * len(text)


def _is_plain_hangul(letter: str) -> bool:
    """Place names seldom have a doubled or a rare consonant. Chinese that is misread as Korean mostly does."""
    sounds = unicodedata.normalize("NFD", letter)
    return "가" <= letter <= "힣" and sounds[0] not in "ᄁᄄᄈᄊᄍ" and sounds[2:] in "ᆨᆫᆯᆷᆸᆼ"


def _has_long_run(words: list[bytes]) -> bool:
    """Western languages seldom have three accented letters in a row."""
    return any(re.search(rb"[\x80-\xff]{3}", word) for word in words)
