"""An instrument's tolerance (MPE), as its data sheet gives it."""

from calibration.metrology.documents import Document, Label, NotNegative


class Limit(Document):
    absolute: NotNegative = 0.0
    percent_of_span: NotNegative = 0.0
    percent_of_reading: NotNegative = 0.0
    source: Label | None = None

    def at(self, value: float, span: float) -> float:
        """Gives the tolerance at a value.

        >>> Limit(absolute=0.25, percent_of_span=0.5, percent_of_reading=1).at(-25, span=100)
        1.0
        """
        shares = self.percent_of_span * span + self.percent_of_reading * abs(value)
        return self.absolute + shares / 100
