"""An edition of the IPCC guidance, and one of its tiers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tier:
    edition: int
    number: int

    def __str__(self) -> str:
        """Return the name by which users choose it, such as "ipcc2019-tier1"."""
        return f"ipcc{self.edition}-tier{self.number}"
