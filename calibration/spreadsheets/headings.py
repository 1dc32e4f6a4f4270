"""The one rule by which every reader takes a heading: known by all its words, or only proposed."""

from dataclasses import dataclass

from calibration.spreadsheets.words import Vocabulary


@dataclass(frozen=True)
class Fit:
    field: str
    # The heading's words that belong to something else, such as "warranty" in "Warranty expires".
    foreign: tuple[str, ...]

    @property
    def is_known(self) -> bool:
        """Tells whether the column may be used unasked. Otherwise it is a proposal to confirm."""
        return not self.foreign


class HeadingWords:
    """The words of one field. A heading needs one of its `names`, and may add any of its `companions`."""

    def __init__(self, field: str, names: str, companions: str = "") -> None:
        self.field, self._names = field, Vocabulary(names)
        self._all = Vocabulary(f"{names}, {companions}" if companions else names)

    def fit(self, heading: str) -> Fit | None:
        """Gives None if the heading does not name the field. The caller takes a unit off it first."""
        return Fit(self.field, self._all.others_in(heading)) if self._names.is_in(heading) else None
