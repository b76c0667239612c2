"""Whether unrelated anthropogenic sources need estimating: IEA's decision trees 1 to 3."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Checklist:
    """The answers to the decision trees' questions, each None until it is given."""

    upstream_activity: bool | None = None
    load_above_natural: bool | None = None
    hypoxia_risk: bool | None = None
    eutrophic_lake_before: bool | None = None
    richer_than_nearby_lakes: bool | None = None

    @property
    def gases(self) -> tuple[str, ...] | None:
        """The gases whose unrelated sources need estimating; None if the answers do not say."""
        if False in (
            self.upstream_activity,
            self.load_above_natural,
            self.richer_than_nearby_lakes,
        ):
            return ()
        if self.eutrophic_lake_before:
            return ()
        if None in vars(self).values():
            return None
        return ("CO2", "CH4", "N2O") if self.hypoxia_risk else ("CO2",)

    def table(self) -> pd.DataFrame:
        """Return each question with its answer, and the conclusion as the last row."""
        questions = (
            (1, "Is there farming, forestry, industry or sewage upstream?"),
            (2, "Is the carbon or nutrient load higher than before impoundment?"),
            (2, "Can the reservoir run short of oxygen, at least for a season?"),
            (3, "Was there a lake here before, and was it eutrophic already?"),
            (3, "Is the reservoir richer in nutrients than natural lakes nearby?"),
        )
        words = {True: "yes", False: "no", None: "not answered"}
        rows = [
            (*question, words[answer])
            for question, answer in zip(questions, vars(self).values(), strict=True)
        ]
        if self.gases is None:
            verdict = "undecided"
        elif self.gases:
            verdict = f"yes, for {', '.join(self.gases)}"
        else:
            verdict = "no"
        rows.append((3, "Do unrelated sources need estimating?", verdict))
        return pd.DataFrame(rows, columns=["decision_tree", "question", "answer"])
