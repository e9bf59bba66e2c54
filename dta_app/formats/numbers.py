"""Numbers as people and spreadsheets write them."""

import re

MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "<na>", "-", "–", "—"))

_DOT = re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_COMMA = re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?")
_SPACES = str.maketrans("", "", " \u00a0\u202f\u2009'’")


def _bare(text: str) -> str:
    """Without a currency or percent sign, and without spaces between the thousands."""
    text = text.replace("−", "-").strip("$€£¥% \u00a0\u202f")
    return text.translate(_SPACES) if _GROUPED.fullmatch(text) else text


def possible_marks(text: str) -> str:
    """The decimal marks under which the text is a number: "", ".", "," or ".,"."""
    text = _bare(text)
    return ("." if _DOT.fullmatch(text) else "") + ("," if _COMMA.fullmatch(text) else "")


def parse_number(text: str, mark: str) -> float:
    """The value under a decimal mark that `possible_marks` allows."""
    bare = _bare(text)
    value = float(bare.replace(",", "") if mark == "." else bare.replace(".", "").replace(",", "."))
    return value / 100 if text.endswith("%") else value
