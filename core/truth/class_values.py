"""From the values of a field to classes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from ..base.errors import SarmixError
from ..base.limits import MAX_CLASSES
from ..base.progress import Progress
from ..base.words import WHOLE_NUMBER, name_key, tidy

CODE_FACT = "Value in the training raster"
"""The fact that marks a class of a model as having a code as well as a name."""


@dataclass(frozen=True)
class TruthClass:
    name: str
    code: int | None
    """The field's or the raster's own integer. Either every class has one, or none has."""
    colour: str = ""
    """#rrggbb, where a raster's legend gives one."""

    @property
    def named(self) -> bool:
        """Whether its name says more than its code."""
        return self.name != str(self.code)


class ClassValues:
    """Numbers the classes of a field as its values come in, and refuses too many."""

    def __init__(self, field: str, advice: Callable[[], str]) -> None:
        """`advice` gives the sentence that ends the refusal."""
        self._field, self._advice = field, advice
        self._numbers: dict[str, int] = {}
        self._spellings: list[Counter[str]] = []

    def add(self, value: object) -> int | None:
        """The provisional number of the value's class, from 0. None for an empty value."""
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return None
        text = str(int(value) if isinstance(value, bool) else value)
        key = name_key(text)
        if not key:
            return None
        if key not in self._numbers:
            if len(self._numbers) == MAX_CLASSES:
                raise SarmixError(
                    f"The field “{self._field}” has more than {MAX_CLASSES} different values, so "
                    f"it is probably the wrong field. {self._advice()}"
                )
            self._numbers[key] = len(self._numbers)
            self._spellings.append(Counter())
        self._spellings[self._numbers[key]][text] += 1
        return self._numbers[key]

    def finish(self, progress: Progress) -> tuple[tuple[TruthClass, ...], list[int]]:
        """The classes by code or name, and the label, from 1, of each provisional number."""
        coded = all(WHOLE_NUMBER.fullmatch(key) for key in self._numbers)
        classes: list[TruthClass] = []
        labels = [0] * len(self._numbers)
        for key in sorted(self._numbers, key=lambda key: int(key) if coded else key):
            spellings = self._spellings[self._numbers[key]]
            name = key if coded else tidy(spellings.most_common(1)[0][0])
            if len(spellings) > 1:
                listed = ", ".join(f"“{text}”" for text in list(spellings)[:8])
                progress.info(f"{listed} are read as one class, “{name}”.")
            classes.append(TruthClass(name, int(key) if coded else None))
            labels[self._numbers[key]] = len(classes)
        return tuple(classes), labels
