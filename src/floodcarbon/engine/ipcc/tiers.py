"""An edition of the IPCC guidance, and one of its tiers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tier:
    edition: int
    number: int

    def __str__(self) -> str:
        """The name by which users choose it."""
        return f"ipcc{self.edition}-tier{self.number}"
