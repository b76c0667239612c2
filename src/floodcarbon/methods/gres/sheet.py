"""The predictors of G-res, each with its origin, to be carried to the G-res Tool."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from floodcarbon.errors import InputError

TYPED = "typed"


class LackingInputsError(InputError):
    """G-res cannot run until more is given. The message has a line for each missing input."""


@dataclass
class Sheet:
    """The predictors found so far, and the remedies for those that are lacking."""

    rows: list[tuple[str, float, str, str]] = field(default_factory=list)
    choices: dict[str, str] = field(default_factory=dict)
    lacking: list[str] = field(default_factory=list)

    def add(self, predictor: str, value: float, unit: str, origin: str) -> float:
        """List a numeric predictor, and return its value."""
        self.rows.append((predictor, value, unit, origin))
        return value

    def add_choice(self, predictor: str, choice: str, origin: str) -> str:
        """List a predictor that is a word. It stands in `origin`, since `value` holds numbers."""
        self.rows.append((predictor, math.nan, "", f"{choice}: {origin}"))
        self.choices[predictor] = choice
        return choice

    def take(
        self,
        predictor: str,
        unit: str,
        typed: float | None,
        derive: Callable[[], tuple[float, str] | None],
        remedy: str = "",
    ) -> float:
        """List and return the typed value, or else the derived one. Return NaN if there is none.

        `derive` returns a value and its origin, or None. A `remedy` makes the predictor required:
        it is what `require_whole` tells the user to give.
        """
        if found := derive() if typed is None else (typed, TYPED):
            return self.add(predictor, found[0], unit, found[1])
        if remedy:
            self.lacking.append(remedy)
        return math.nan

    def require_whole(self, method: str) -> None:
        """Raise one error that names every required predictor that is missing."""
        if self.lacking:
            listed = "".join(f"\n- {remedy}" for remedy in self.lacking)
            raise LackingInputsError(f"{method} lacks inputs. Give:{listed}")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["predictor", "value", "unit", "origin"])
