"""The names that labweb gives to corrections and to rows of a budget. They travel as findings do.

>>> str(NOT_CORRECTED(name=OF_STANDARD(name=DRIFT(), standard="S-1")))
'Drift (S-1), not corrected'
"""

from calibration.metrology.findings import Finding, Wording

# A `str` is printed as it is.
RowName = Finding | str

CERTIFICATE = Wording("row_certificate", "Standard's certificate")
RESOLUTION = Wording("row_resolution", "Standard's resolution")
READOUT = Wording("row_readout", "Readout's certificate")
GAIN = Wording("row_gain", "Amplifier's gain")
SUPPLY = Wording("row_supply", "Supply voltage")
TABLE = Wording("row_table", "Certificate's table")
LINE = Wording("row_line", "Certificate's line")
MARKED_MASSES = Wording("row_marked_masses", "Local gravity and piston temperature")
DRIFT = Wording("row_drift", "Drift")
NONLINEARITY = Wording("row_nonlinearity", "Nonlinearity")
SHIFT = Wording("row_shift", "Error found later")
SHIFT_ONSET = Wording("row_shift_onset", "When the error arose")
ROUNDING = Wording("row_rounding", "Rounding")
SYSTEMATIC = Wording("row_systematic", "Systematic bound %(number)d")
RANDOM = Wording("row_random", "Random part %(number)d")
OF_STANDARD = Wording("row_of_standard", "%(name)s (%(standard)s)")
NOT_CORRECTED = Wording("row_not_corrected", "%(name)s, not corrected")
SKIPPED = Wording("row_skipped", "%(name)s, skipped and added to U")
# A calculation gives an influence nothing but a name. A run gives the room's quantities these.
ROOM_QUANTITIES = {
    wording.text: wording()
    for wording in (
        Wording("row_temperature", "Room temperature"),
        Wording("row_humidity", "Relative humidity"),
        Wording("row_air_pressure", "Air pressure"),
    )
}


def phrase_of(name: RowName | None) -> Finding | None:
    """Gives what a result keeps beside the name, so that it can be read in another language."""
    return name if isinstance(name, Finding) else None
