"""An estimate, a size or a tolerance, with the conversion of its units written into it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan

from django.utils.translation import gettext as _

from calibration.methods.equation import points
from calibration.metrology.equation.dimensions import Converter
from calibration.metrology.equation.terms import SHARE, Term, term_in
from calibration.metrology.equation.tokens import canonical

_IN_UNIT = r"\s*\[(?P<unit>[^\[\]]+)\]"
# As in “0.5 % of 10[V]”, which is a share of ten volts.
_RANGE = re.compile(rf"(?P<share>{points.SHARE_OF.pattern})(?P<number>\d[\d.]*(?:[eE][-+−]?\d+)?){_IN_UNIT}")
# As in “point[mm]”, which is the point's figure in millimetres, and a plain number.
_FIGURE = re.compile(rf"(?<![\w.])(?P<name>[^\W\d]\w*){_IN_UNIT}")
_STAND_IN = re.compile(r"ǂ\d+")


@dataclass
class Formula:
    """Converts one formula. While it is followed, a name of equal length stands for all but arithmetic."""

    names: Mapping[str, Term]
    goal: Term
    # The point, and what is read or set at it.
    measured: Sequence[Term]
    is_size: bool
    _terms: dict[str, Term] = field(default_factory=dict)
    _texts: dict[str, str] = field(default_factory=dict)

    def converted(self, text: str) -> str:
        """Raises ValueError with the place and the cause."""
        bare = _FIGURE.sub(self._figure, _RANGE.sub(self._range, text))
        plain = points.SHARE_OF.sub(lambda share: f"*{SHARE}*".ljust(len(share[0])), bare)
        # `points.worked_out` says what is wrong with any other percentage.
        if "%" not in plain:
            plain = points.DIGITS.sub(lambda digits: "*digit".ljust(len(digits[0])), plain)
            typed = points.DIGITS.sub(lambda digits: digits[0].rjust(len("*digit")), text)
            share = Term(SHARE, is_number=True, is_share=True, factor=nan)
            converter = self._converter({**self.names, **self._terms, SHARE: share}, self.goal, self.is_size)
            if (result := converter.result(plain, typed)) != plain:
                bare = result.replace(f"·{SHARE}·", " % of ")
        return _STAND_IN.sub(lambda name: self._texts.get(name[0], name[0]), bare)

    def _converter(self, names: Mapping[str, Term], goal: Term, is_size: bool) -> Converter:
        point = self.names["point"]
        return Converter(names, goal, point, is_formula=True, is_size=is_size, measured=self.measured)

    def _range(self, found: re.Match[str]) -> str:
        typed = found[0].removeprefix(found["share"])
        return found["share"] + self._stand_in(typed, term_in(found["unit"].strip(), typed), found["number"])

    def _figure(self, found: re.Match[str]) -> str:
        named = self.names.get(canonical(found["name"]))
        unit = term_in(found["unit"].strip(), found[0], level=named.level if named else 0)
        text = self._converter(self.names, unit, is_size=False).result(found["name"])
        if self.is_size and named and named.level and named.zero != unit.zero and "abs" not in found.string:
            # `points.size_of` goes by the signs of the values, and cannot see one that turns on the way.
            raise ValueError(_("Write abs(…) around “%s”, which may be below zero.") % found[0])
        self.measured = [*self.measured, unit]
        figure = Term("", is_number=True, factor=nan)
        return self._stand_in(found[0], figure, text if text == found["name"] else f"({text})")

    def _stand_in(self, typed: str, term: Term, text: str) -> str:
        name = f"ǂ{len(self._terms)}"
        self._terms[name], self._texts[name] = replace(term, text=name), text
        return name.ljust(len(typed))
