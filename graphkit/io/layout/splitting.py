"""How a line divides into fields, and what a field looks like.

The patterns mean the same to Python, which tries them on the first lines, and to Java, which reads the rest.
"""

import re

from pyspark.sql import Column
from pyspark.sql import functions as F

BLANKS = " "
"""As a separator: any run of spaces and tabs."""
WHOLE_LINE = "\x00"
"""As a separator: none, for a file of one column."""

PADDING = " \t\u00a0\ufeff"
THOUSANDS_SPACES = " \u00a0\u202f"
MINUS_SIGN = "\u2212"
QUOTED = '"[^"]*(?:""[^"]*)*"'
INTEGER = "(?:0|-?[1-9][0-9]{0,18})"
"""An integer written the one way that a long prints: not `007`, `+7` or `-0`."""
FORMULA = "'*[=+\\-@\t\r]"
"""The start of text that a spreadsheet would run. CSV output puts an apostrophe before it."""


def number_pattern(decimal: str) -> str:
    """A number with the given decimal mark, whose thousands the other mark or a space may group."""
    group = f"[{',' if decimal == '.' else '.'}{THOUSANDS_SPACES}]"
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    digits = f"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"[-+{MINUS_SIGN}]?(?:{digits}(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))"


_NUMBER = re.compile(f"{number_pattern('.')}|{number_pattern(',')}")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def literal(characters: str) -> str:
    """`characters` as they stand for themselves, inside a character class or outside."""
    return "".join(f"\\u{ord(each):04x}" if ord(each) < 0x10000 else each for each in characters)


def matches(text: Column, pattern: str) -> Column:
    """Whether `pattern` matches the whole of `text`."""
    return text.rlike(rf"\A(?s:{pattern})\z")


def trimmed(text: Column) -> Column:
    return F.btrim(text, F.lit(PADDING))


class Splitter:
    """Splits lines at a separator, with quotes as in RFC 4180 and no padding left around the fields."""

    def __init__(self, separator: str) -> None:
        self.separator = separator
        if separator == BLANKS:
            stop, self.padding = literal(PADDING[:2]), ""
            self.between = f"[{stop}]+"
            bare = f'[^"{stop}][^{stop}]*'
        else:
            stop, padding = literal(separator), literal(PADDING.replace(separator, ""))
            self.padding, self.between = f"[{padding}]*", stop
            bare = f'(?:[^"{stop}{padding}][^{stop}]*)?'
        self.stop = stop
        starts_with_quote = (
            f'"[^"{stop}]*"{self.padding}[^"{stop}{literal(PADDING)}][^{stop}]*'  # as "Paris"@fr
        )
        self.field = f"{self.padding}(?:{QUOTED}{self.padding}|{starts_with_quote}|{bare})"
        self._next_field = f"{self.between}({self.field})(?=[{stop}]|$)"

    def row_of(self, width: int | None) -> str:
        """The pattern of a row of `width` fields, or of any number."""
        repeats = "*" if width is None else f"{{{width - 1}}}"
        return f"{self.field}(?:{self.between}{self.field}){repeats}"

    @property
    def open_quote(self) -> str:
        """The pattern of a line that ends inside quotes, as when a field holds a line break."""
        return f'(?:{self.field}{self.between})*{self.padding}"[^"]*(?:""[^"]*)*'

    def split(self, line: str) -> list[str] | None:
        """The fields of a line; None if its quotes do not pair up."""
        line = line.strip(PADDING) if self.separator == BLANKS else line
        if re.sub(self._next_field, "", self.separator + line):
            return None
        fields = (field.strip(PADDING) for field in re.findall(self._next_field, self.separator + line))
        return [field[1:-1].replace('""', '"') if re.fullmatch(QUOTED, field) else field for field in fields]

    def split_column(self, line: Column) -> Column:
        """`split` for Spark: an array, whose elements still need `unquoted`."""
        if self.separator == BLANKS:
            line = trimmed(line)
            simple = F.regexp_extract_all(line, F.lit(f"[^{self.stop}]+"), 0)
        else:
            # Java splits without a regular expression at one escaped character.
            simple = F.split(line, f"\\{self.separator}", -1)
        led = F.concat(F.lit(self.separator), line)
        quoted = F.when(
            matches(line, self.row_of(None)), F.regexp_extract_all(led, F.lit(self._next_field), 1)
        )
        no_separator_in_quotes = matches(line, f'[^"]*+(?:"[^"{self.stop}]*+"[^"]*+)*+')
        return F.when(~line.contains('"') | no_separator_in_quotes, simple).otherwise(quoted)


def unquoted(field: Column) -> Column:
    """The text of one field, or null if it has none."""
    text = trimmed(field)
    inner = F.regexp_extract(text, rf"""\A"(?:'(?={FORMULA}))?((?:[^"]++|"")++)"\z""", 1)
    content = F.when(inner != "", F.replace(inner, F.lit('""'), F.lit('"'))).otherwise(text)
    return F.when(text.isin("", '""'), None).when(field.contains('"'), content).otherwise(text)
