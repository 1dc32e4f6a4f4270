"""What labweb is held to. Each claim has the letter of the kind of fault that would break it."""

from enum import Enum

FAULTS = {
    "A": "A fact is guessed instead of recorded",
    "B": "A standard is trusted beyond what is known of it, or not as far",
    "C": "A change to a standard does not reach its certificates, or reaches them twice",
    "D": "Something entered or owed is dropped in silence",
    "E": "A summary says something other than the results",
    "F": "A sound job cannot be done",
}


class Claim(Enum):
    DEVIATION = "A", "A stated deviation is the true one, as the owner uses the item"
    BAD_ITEM_FAILS = "A", "An item that is out of tolerance by more than U does not pass"
    GOOD_ITEM_PASSES = "A", "An item that is well within its tolerance passes"
    CALCULATOR = "A", "The calculator gives the true value, or asks for the zero that it needs"
    IN_HOUSE_VALUES = "A", "An in-house certificate corrects its standard to the true value"

    RANGE = "B", "No standard serves outside its range"
    DATES = "B", "No standard serves outside the dates of a current certificate"
    SPAN = "B", "No standard serves outside the span that was calibrated"
    SERVES = "B", "A standard serves over the whole of its span and dates"
    DRIFT = "B", "Where no drift is counted for a standard, the run and its review say so"
    REPORT = "B", "A measurement with no standard certifies nothing"

    CHANGE_ASSESSED = "C", "A change to a standard's certificate starts an assessment of what used it"
    EFFECT = "C", "An assessment finds each result that the error has changed"
    REPLACEMENT_VALUES = "C", "A replacement has the values of a fresh run with what is now known"
    REPLACEMENT_UNCERTAINTY = "C", "A replacement's U is no smaller than a fresh run's, and covers the error"
    ISSUED_STAYS = "C", "What was issued stays as it was"

    REFERENCE = "D", "A stated reference is the true pressure at the item"
    SAME_JOB = "D", "Other units, corrections for errors, or setting by the item give the same result"
    STANDARD_COUNTS = "D", "U is no smaller than the uncertainty of the standard"
    FLOOR = "D", "No U inside the scope is below the CMC"
    SCOPE = "D", "A point is marked as inside the scope only if it is, and always if it is"
    ACCREDITATION = "D", "Accreditation is claimed only where some point is inside the scope"
    UNITS = "D", "A unit is converted rightly or not at all"

    DCC = "E", "The DCC tells the same as the result"
    PDF = "E", "The PDF tells the same as the result"
    LISTS = "E", "The lists tell the same as the result"
    AS_FOUND = "E", "A failure as found is shown wherever the result is"
    STATE = "E", "An instrument's state is that of its worst function"
    WORDS = "E", "What a certificate says of its method is true of its run"
    ADVICE = "E", "The interval advised is never longer after a failure"

    ANSWERS = "F", "Every sound request is answered, and every background job ends well"

    @property
    def letter(self):
        return self.value[0]

    @property
    def text(self):
        return self.value[1]
