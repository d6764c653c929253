"""Errors' and warnings' words, with their cause and remedy kept as data.

The layer that finds a fault knows which setting or job would mend it, but not whether the user is at a terminal, in a
file or in the window. So it names the remedy, and whoever shows the message words it:

    Message("The flow has no unit. Give ", Setting("flow_unit", '"L/s"', "reading"), ".", cause="no-unit")

Each remedy is worded as a noun phrase. Join messages with `+` or `Message(...)`: an f-string keeps only the words.
"""

import re
from collections.abc import Callable, Iterable
from typing import Literal, Self

from nightflow.model.frozen_values import Frozen


class Setting(Frozen):
    """Something for the user to give or change."""

    key: str
    """As in its TOML file, such as "flow_unit" or "flow.pulse". An option's key is its flag without the dashes."""
    example: str = ""
    """A value as TOML would write it."""
    place: Literal["reading", "zone", "site", "study", "option"] = "zone"
    """A reading key is both a zone key and a flag. An option is only a flag."""
    choices: tuple[str, ...] = ()
    """The values that would do, where they are few."""

    @property
    def flag(self) -> str:
        return "--" + re.sub(r"(?<=_column)s$", "", self.key).replace("_", "-")

    def __str__(self) -> str:
        values = re.findall(r'"[^"]*"|[^,\s\[\]]+', self.example) if self.example.startswith("[") else [self.example]
        typed = " ".join(f"{self.flag} {each if ' ' in each else each.strip(chr(34))}" for each in values)
        if self.example in ("", "true"):
            typed = self.flag
        if self.place == "option":
            return typed
        if not self.example:
            return self.key
        written = f"{self.key} = {self.example}"
        if self.place == "study":
            return written
        return (
            f"{written} in the zone file, or {typed}"
            if self.place == "reading"
            else f"{written} in the {self.place} file"
        )


class Command(Frozen):
    """A job for the user to run, by the name of its command."""

    name: str
    arguments: str = ""

    def __str__(self) -> str:
        return f"nightflow {self.name} {self.arguments}".rstrip()


Remedy = Setting | Command


class Message(str):
    """Text as the command line and the Python API give it, which can be worded again from its `parts`."""

    parts: tuple[str | Remedy, ...]
    cause: str
    """A short name for what is wrong, for code to branch on. It may be empty."""

    def __new__(cls, *parts: object, cause: str = "") -> Self:
        """A part is text, a remedy, or another message or error, whose remedies and cause carry over."""
        flat: list[str | Remedy] = []
        for part in parts:
            if isinstance(part, BaseException):
                part = part.args[0] if len(part.args) == 1 and isinstance(part.args[0], str) else str(part)
            if isinstance(part, Message):
                flat += part.parts
                cause = cause or part.cause
            else:
                flat.append(part if isinstance(part, Remedy) else str(part))
        message = super().__new__(cls, "".join(map(str, flat)))
        message.parts, message.cause = tuple(flat), cause
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    @classmethod
    def joined(cls, texts: Iterable[object], between: str = " ") -> Self:
        return cls(*[part for text in texts for part in (between, text)][1:])

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return tuple(part for part in self.parts if not isinstance(part, str))

    def worded(self, word: Callable[[Remedy], str]) -> str:
        return "".join(part if isinstance(part, str) else word(part) for part in self.parts)

    def without_remedies(self) -> str:
        """Only the sentences that name no key, flag or command, for a reader who will not run Nightflow."""
        sentences = re.split(r"(?<=[.?]) +", self.worded(lambda _: "\0"))
        return " ".join(sentence for sentence in sentences if "\0" not in sentence)
