"""The kinds of setting, each with one parser that both the host and the node use.

People and files see text in physical units. Code sees a scaled integer (a Number with two decimals
holds 1.5 as 150), a choice's name, or None for "unset".
"""

UNSET = "unset"


class SettingError(ValueError):
    """A refused value. The message names the setting and what it accepts."""


class Setting:
    def __init__(self, name: str, default: str, meaning: str) -> None:
        self.name = name
        self.default = default
        self.meaning = meaning

    def accepts(self) -> str:
        raise NotImplementedError

    def parse(self, text: str) -> int | str | None:
        raise NotImplementedError

    def format(self, value: int | str | None) -> str:
        return UNSET if value is None else str(value)

    def refuse(self, text: str) -> SettingError:
        return SettingError("%s must be %s, not %r" % (self.name, self.accepts(), text[:40]))


class Number(Setting):
    """Limits are text in physical units; `high` also fixes the number of decimals."""

    def __init__(
        self, name: str, default: str, low: str, high: str, unit: str, meaning: str
    ) -> None:
        super().__init__(name, default, meaning)
        self.low = low
        self.high = high
        self.unit = unit
        self.decimals = len(high) - 1 - high.find(".") if "." in high else 0

    def accepts(self) -> str:
        kind = "a number" if self.decimals else "a whole number"
        high = self.high.rstrip("0").rstrip(".") if self.decimals else self.high
        return ("%s from %s to %s %s" % (kind, self.low, high, self.unit)).strip()

    def parse(self, text: str) -> int | None:
        if text == UNSET and self.default == UNSET:
            return None
        value = self._scaled(text)
        if not self._scaled(self.low) <= value <= self._scaled(self.high):
            raise self.refuse(text)
        return value

    def format(self, value: int | str | None) -> str:
        if not isinstance(value, int) or not self.decimals:
            return super().format(value)
        digits = str(abs(value) + 10 ** (self.decimals + 9))[1:]
        whole, fraction = int(digits[:9]), digits[9:].rstrip("0")
        return "%s%d%s" % ("-" if value < 0 else "", whole, fraction and "." + fraction)

    def _scaled(self, text: str) -> int:
        parts = (text[1:] if text[:1] in ("+", "-") else text).split(".")
        whole, fraction = parts[0], "".join(parts[1:])
        digits = whole + fraction
        if len(parts) > 2 or not 0 < len(digits) < 30 or any(c not in "0123456789" for c in digits):
            raise self.refuse(text)
        if not self.decimals and fraction.strip("0"):
            raise self.refuse(text)
        # Extra decimals round, so that a pasted GPS coordinate is accepted.
        tenths = int("0" + whole + (fraction + "0" * (self.decimals + 1))[: self.decimals + 1])
        return (tenths + 5) // 10 * (-1 if text[0] == "-" else 1)


class Choice(Setting):
    def __init__(self, name: str, default: str, choices: tuple[str, ...], meaning: str) -> None:
        super().__init__(name, default, meaning)
        self.choices = choices

    def accepts(self) -> str:
        return "one of " + ", ".join(self.choices)

    def parse(self, text: str) -> str | None:
        choice = text.lower()
        if choice == UNSET and self.default == UNSET:
            return None
        if choice not in self.choices:
            raise self.refuse(text)
        return choice


class Text(Setting):
    def __init__(self, name: str, longest: int, meaning: str) -> None:
        super().__init__(name, "", meaning)
        self.longest = longest

    def accepts(self) -> str:
        return "text of up to %d printable characters" % self.longest

    def parse(self, text: str) -> str:
        if len(text) > self.longest or any(ord(c) < 32 or 127 <= ord(c) < 160 for c in text):
            raise self.refuse(text)
        return text
