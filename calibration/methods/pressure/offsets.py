"""What an item read when vented, where its results hold only after zeroing (DKD-R 6-1, 7 and 9.1.1)."""

from decimal import Context, Decimal

from calibration.metrology.pressure.signal_chain import Chains
from calibration.metrology.pressure.signals import zero_indications
from calibration.runs.evaluation import Evaluation

# A transmitter's slope need not divide its offset evenly.
_DIGITS = Context(prec=12)


def offset_found(evaluation: Evaluation) -> Decimal | None:
    """The zero reading that opened M1, less the nominal zero, as a pressure in the item's unit.

    None where no zero was subtracted, and while that reading has yet to be taken.
    """
    if not (evaluation.is_pressure and evaluation.result_document["zero_corrected"]):
        return None
    calculation = evaluation.calculation
    zeros, item = zero_indications(calculation), calculation.instrument
    if not zeros or zeros[0] is None:
        return None
    offset = zeros[0]
    # The readout's own error at that reading is no offset of the item's.
    if adjustment := Chains(calculation).at_zero().adjustment(calculation):
        per_signal = 1 if calculation.model == "transfer" else item.nominal_slope
        corrected = zero_indications(calculation, adjustment.gain) or zeros
        offset = (corrected[0] or 0) + adjustment.offset / adjustment.gain / per_signal
    if calculation.model == "transfer":
        offset = (offset - item.nominal_zero) / item.nominal_slope
    return _DIGITS.plus(offset)
