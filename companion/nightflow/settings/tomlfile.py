"""Reading a TOML file into a model, with errors that name the key and the cure."""

import codecs
import difflib
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, PrivateAttr, ValidationError

from nightflow.model.errors import InputError
from nightflow.model.messages import Message, Setting
from nightflow.model.safe_write import file_trouble

_LARGEST_BYTES = 1 << 20
_DEEPEST = 16
_TEXT_OR_COMMENT = re.compile(r'''"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*''')
_TOO_DEEP = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_DEEPEST}}}|(?:[\[{{][^\[\]{{}}]*+){{{_DEEPEST}}}")
# Whole words of high bytes are another script. The pairs are damaged UTF-8, and ± in East Asian code pages.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]|\xa1[\xbe\xc0\xd3]|\x81")
_EXPECTED = {
    "string_type": "text in quotes",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "list_type": 'a list, such as ["a", "b"]',
    "tuple_type": 'a list, such as ["a", "b"]',
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
    "date": "a date, such as 2026-03-01",
}


def _hyphenated(given: object) -> object:
    return re.sub(r"[\s_]+", "-", given.strip().lower()) if isinstance(given, str) else given


Word = BeforeValidator(_hyphenated)
"""For a choice of words, so that "Day first" is "day-first"."""


class Keys(BaseModel):
    """A TOML file, or a table in one.

    A validator raises ValueError with a clause that continues `key is "value", `. One for a whole table raises it
    with a sentence.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True, defer_build=True)
    _path: Path | None = PrivateAttr(None)
    _ELSEWHERE: ClassVar[Mapping[str, str]] = {}
    """Advice for keys that show a file of another kind to have been given."""

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read and check a file."""
        return cls.from_dict(read_toml(path), str(path)).kept_in(path)

    def kept_in(self, path: str | Path | None) -> Self:
        """The same keys as those of this file, so that the paths among them start from its folder."""
        keys = self.model_copy()
        keys._path = Path(path) if path else None
        return keys

    @property
    def path(self) -> Path | None:
        return self._path

    @property
    def folder(self) -> Path:
        return self._path.parent if self._path else Path()

    def __eq__(self, other: object) -> bool:
        """The same keys are equal wherever they are kept."""
        return type(other) is type(self) and other.__dict__ == self.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any], source: str = "") -> Self:
        """Check keys and values as a TOML file would give them."""
        try:
            return cls.model_validate(keys)
        except ValidationError as error:
            # A misspelt key also makes the right one missing, and the misspelling is the cause.
            first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            raise InputError(f"{source}: " if source else "", _explain(cls, first), cause="bad-key") from None

    @classmethod
    def mistakes(cls, keys: Mapping[str, Any]) -> dict[tuple[str | int, ...], Message]:
        """Every objection at once, by where it lies, for a form. A key that is missing has the cause "missing"."""
        try:
            cls.model_validate(keys)
        except ValidationError as error:
            return {each["loc"]: Message(_explain(cls, each), cause=each["type"]) for each in error.errors()}
        return {}


def toml_text(path: str | Path) -> str:
    """The text of a TOML file, in whichever encoding an editor saved it."""
    try:
        with open(path, "rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {file_trouble(error, path)}") from None
    if len(data) > _LARGEST_BYTES:
        raise InputError(f"{path} is over 1 MB, too large for a settings file. Check that it is the TOML file.")
    # Text pasted from a mail or a web page brings spaces that look ordinary and are not.
    return re.sub("[\xa0\u202f]", " ", re.sub(r"\r\n?", "\n", _decode(data, path))).replace("\u200b", "")


def read_toml(path: str | Path) -> dict[str, Any]:
    text = toml_text(path)
    # The parser's cost grows with the square of a key's depth, so that is checked before it runs.
    if deep := _TOO_DEEP.search(_TEXT_OR_COMMENT.sub(lambda found: "x" + "\n" * found[0].count("\n"), text)):
        line = deep.string.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path}: line {line} nests keys over {_DEEPEST} deep. Check that it is the TOML file.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = 'Write each line as key = "value", with straight quotes.'
        if "overwrite" in str(error) or "twice" in str(error):
            cure = "Give each key and [table] once."
        elif "Unescaped" in str(error) or "hex value" in str(error):
            cure = "Put text that has a backslash in 'single quotes'."
        raise InputError(f"{path} is not valid TOML: {error}. {cure}") from None


def _decode(data: bytes, path: str | Path) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    else:
        # ± and ³, the only characters outside ASCII that carry meaning, are the same in most Windows code pages.
        encodings = ["utf-8-sig", "cp1252"]
        if _NOT_WESTERN.search(data):
            encodings.pop()
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")


def _explain(model: type[Keys], problem: Mapping[str, Any]) -> Message:
    """What is wrong. It starts with the key as a `Setting`, so that a form can tell which field is at fault."""
    location, kind = problem["loc"], problem["type"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    named = Message(Setting(key))
    if kind == "extra_forbidden":
        return named + f" is not a known key. {model._ELSEWHERE.get(key) or _suggest(model, location)}"
    if kind == "missing":
        return named + " is missing. Add it."
    given = problem["input"]
    shown = named + f" is {json.dumps(given, ensure_ascii=False, default=str)}"
    if kind == "value_error":
        clause = Message(problem["ctx"]["error"])
        if not key:
            return clause
        return (
            shown + ", " + clause if clause[:1].islower() and not isinstance(given, Mapping) else named + ": " + clause
        )
    if kind in ("literal_error", "enum"):
        return shown + f". Give {problem['ctx']['expected']}.".replace("'", '"')
    expected = next((words for start, words in _EXPECTED.items() if kind.startswith(start)), None)
    return shown + (f". Give {expected}." if expected else f". {problem['msg']}.")


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _suggest(model: type[BaseModel], location: tuple[str | int, ...]) -> str:
    root, unknown = model, str(location[-1])
    for part in location[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            model = _table_in(model.model_fields[part].annotation) or model
    if model is not root and unknown in root.model_fields:
        return "Move it above the first [table]."
    keys = list(model.model_fields)
    if nearest := difflib.get_close_matches(unknown.lower(), keys, n=1):
        return f"Did you mean {nearest[0]}?"
    for name, field in root.model_fields.items():
        if (table := _table_in(field.annotation)) and unknown in table.model_fields:
            return f"Move it under [{name}]."
    return f"The keys here are {', '.join(keys)}."
