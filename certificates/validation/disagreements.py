"""Where a source disagrees with itself, and what labweb does there."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from certificates.validation.annexes import CALCULATION_B, CALCULATION_C, CALCULATION_D
from certificates.validation.examples import Document, Example, Figure, Reader, at, evaluated
from certificates.validation.pressure import contribution, relative


@dataclass(frozen=True)
class Disagreement:
    place: str
    text: str
    # The printed figure, and what the source's other statement gives. These are shown and not judged.
    shown: tuple[Example, ...] = ()


def _example(calculation: Document, label: str, printed: str, read: Reader) -> Example:
    return Example("", evaluated(calculation), [Figure(label, printed, read)])


def disagreements() -> list[Disagreement]:
    by_equation = CALCULATION_D | {"options": CALCULATION_D["options"] | {"down_series_zero": "cycle"}}
    by_text = CALCULATION_D | {"readout": {"uncertainty": {"absolute": "0.00005"}}}
    return [
        Disagreement(
            _("DKD-R 6-1, equations 25 and 26, and table D2"),
            _(
                "The equations correct a down series by the zero that opened its cycle. The table follows "
                "only from the series' own zero. labweb follows the table, unless a calculation asks for "
                "the equations."
            ),
            (
                _example(
                    by_equation,
                    _("Relative b at 100.056 bar, by the equation"),
                    "1.5e-4",
                    relative(5, "reproducibility"),
                ),
            ),
        ),
        Disagreement(
            _("DKD-R 6-1, the text of annex D, and table D3"),
            _(
                "The text gives the readout's U as 0.00005 mV/V. The table follows only if that figure is "
                "relative, so it is taken as relative here. A readout's certificate can be entered in "
                "either way."
            ),
            (
                _example(
                    by_text,
                    _("W at 20.010 bar, by the text"),
                    "6.2e-4",
                    at("points", 1, "relative_uncertainty"),
                ),
            ),
        ),
        Disagreement(
            _("DKD-R 6-1, annex A, and tables B2 and C2"),
            _(
                "The tables' rows for the head leave out the temperature of the gas, and table B2 also the "
                "surrounding air. labweb includes both. The rows are too small to move U."
            ),
            (
                _example(
                    CALCULATION_B, _("The head in table B2, in bar"), "1.99e-5", contribution(5, "head")
                ),
                _example(
                    CALCULATION_C, _("The head in table C2, in mbar"), "5.17e-4", contribution(8, "head")
                ),
            ),
        ),
        Disagreement(
            _("DKD-R 6-1, tables D2 to D4"),
            _(
                "Table D4 works on from rounded figures. So its S differs from the 0.0100045 of table D3, "
                "and its zero error from what the readings give. labweb rounds once, at the end."
            ),
            (
                _example(
                    CALCULATION_D,
                    _("S in table D4, in (mV/V)/bar"),
                    "0.0100046",
                    at("points", 5, "coefficient"),
                ),
                _example(
                    CALCULATION_D, _("The zero error in table D4"), "8.66e-6", contribution(5, "zero_error")
                ),
            ),
        ),
        Disagreement(
            "RMG 115-2019, 9.2.4",
            _(
                "In the copy at hand, the smallest reading is no outlier when its Grubbs statistic is above "
                "the critical value, and the largest when it is below. Both statistics grow with the "
                "distance from the mean, so labweb asks that both be below."
            ),
        ),
        Disagreement(
            _("The significance of a correction, abstract and inequality 15"),
            _(
                "The abstract reads as a limit on the size of any correction. The derivation gives the "
                "condition for skipping one, and labweb follows the derivation."
            ),
        ),
    ]
