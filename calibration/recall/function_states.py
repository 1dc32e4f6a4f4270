"""How each of an instrument's functions stands: when it was last calibrated, and whether it has failed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

from django.db.models.functions import Coalesce

from calibration.models import Instrument, Run, StandardCertificate
from calibration.models.run_settings import FAILING
from calibration.recall.functions import Function, functions_by_version


@dataclass(frozen=True)
class Event:
    """A run in force, a standard's outside certificate, or the calibration known from before labweb."""

    day: date
    # Puts it before or after an incident, or another event, on the same day.
    recorded_at: datetime
    # None where labweb does not know what was calibrated. It then stands for the whole instrument.
    function: Function | None = None
    verdict: str = ""
    failed_as_found: bool = False
    was_measured: bool = True
    # An intermediate check does not, nor does a standard's run that did not become its certificate.
    sets_dates: bool = True
    valid_until: date = date.max
    # Given outright, in place of the interval.
    due_date: date | None = None

    @property
    def moment(self) -> tuple[date, datetime]:
        return self.day, self.recorded_at

    @property
    def failed(self) -> bool:
        return self.verdict in FAILING or not self.was_measured

    def clears(self, failure: "Event") -> bool:
        """Says whether this later event of the same function, itself no failure, ends that one."""
        if failure.sets_dates and not self.sets_dates:
            return False
        # Figures with no verdict show that the item can be calibrated, but not that it conforms.
        return bool(self.verdict) or not failure.was_measured


@dataclass(frozen=True)
class FunctionState:
    function: Function | None
    calibration: Event | None = None
    # Those that nothing has cleared, the oldest first.
    failures: tuple[Event, ...] = ()

    def after(self, event: Event) -> "FunctionState":
        failures = (
            (*self.failures, event)
            if event.failed
            else tuple(failure for failure in self.failures if not event.clears(failure))
        )
        return replace(self, calibration=event if event.sets_dates else self.calibration, failures=failures)


def states_of(instrument: Instrument) -> list[FunctionState]:
    return states_from(instrument, events_of([instrument])[instrument.pk])


def states_from(instrument: Instrument, events: Sequence[Event]) -> list[FunctionState]:
    """Works out the states from `events_of`, and from what the record knows from before labweb."""
    known = []
    if instrument.known_calibration or instrument.known_due_date:
        day = instrument.known_calibration or date.min
        known = [Event(day, datetime.min.replace(tzinfo=UTC), due_date=instrument.known_due_date)]
    states: dict[Function | None, FunctionState] = {}
    for event in sorted([*known, *events], key=lambda event: event.moment):
        if event.function is None:
            calibrated = [function for function, state in states.items() if state.calibration]
            states = {function: FunctionState(function, event) for function in calibrated or [None]}
            continue
        if event.sets_dates:
            states.pop(None, None)
        states[event.function] = states.get(event.function, FunctionState(event.function)).after(event)
    return [state for state in states.values() if state.calibration or state.failures]


def events_of(instruments: Sequence[Instrument]) -> defaultdict[int, list[Event]]:
    """Lists each instrument's events. A measurement report says nothing of it, and is not among them."""
    runs = (
        Run.objects.filter(instrument__in=instruments, in_force=True, is_report=False)
        .annotate(recorded_at=Coalesce("measured_by", "submitted_at", "started_at"))
        .order_by("pk")
        .values(
            *("instrument", "procedure", "calibrated_on", "recorded_at", "intermediate_check", "course"),
            *("verdict", "as_found_verdict"),
            *("standard_certificate__valid_until", "standard_certificate__is_void"),
        )
    )
    functions = functions_by_version(run["procedure"] for run in runs)
    standards = {instrument.pk for instrument in instruments if instrument.is_standard}
    events: defaultdict[int, list[Event]] = defaultdict(list)
    for run in runs:
        is_certificate = run["instrument"] not in standards or run["standard_certificate__is_void"] is False
        events[run["instrument"]].append(
            Event(
                run["calibrated_on"],
                run["recorded_at"],
                functions[run["procedure"]],
                verdict=run["verdict"],
                failed_as_found=run["as_found_verdict"] in FAILING,
                was_measured=run["course"] != Run.Course.NOT_CALIBRATABLE,
                sets_dates=is_certificate and not run["intermediate_check"],
                valid_until=run["standard_certificate__valid_until"] or date.max,
            )
        )
    outside = StandardCertificate.objects.filter(standard__in=standards, source_run=None, is_void=False)
    for certificate in outside.order_by("pk"):
        events[certificate.standard_id].append(
            Event(certificate.calibrated_on, certificate.recorded_at, valid_until=certificate.valid_until)
        )
    return events
