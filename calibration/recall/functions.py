"""Which of an instrument's functions a run calibrates. docs/manager.md gives the rule."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from calibration.methods.registry import default_method, methods
from calibration.metrology import units
from calibration.models import ProcedureVersion
from calibration.spreadsheets.words import Vocabulary, words_of

_WAVEFORMS = {
    "DC": Vocabulary("dc, dcv, dci, vdc, direct current, direct voltage, gleichs*, постоянн*"),
    "AC": Vocabulary("ac, acv, aci, vac, alternating, wechsel*, переменн*"),
}


@dataclass(frozen=True)
class Function:
    """Something that an instrument measures. Two runs calibrate the same function when these are equal."""

    label: str = field(compare=False)
    quantity: str
    waveform: str = ""
    # Set where no quantity is named, so that only this procedure is known to cover it.
    procedure_id: int | None = None


def functions_by_version(version_ids: Iterable[int | None]) -> dict[int | None, Function]:
    """Gives the function for each of the runs' `procedure_id`s, and for None."""
    wanted = set(filter(None, version_ids))
    versions = ProcedureVersion.objects.filter(pk__in=wanted).select_related("procedure__current")
    quantity = default_method().calibrates(None)[0]
    return {None: Function(quantity, " ".join(words_of(quantity)))} | {
        version.pk: function_of(version) for version in versions
    }


def function_of(version: ProcedureVersion) -> Function:
    """Names a version's function by the newest version, unless that plainly calibrates something else."""
    method, newest = methods()[version.procedure.method], version.procedure.current or version
    (quantity, unit), (new_quantity, new_unit) = method.calibrates(version), method.calibrates(newest)
    then, now = _named_by(version, quantity, unit), _named_by(newest, new_quantity, new_unit)
    is_revision = units.prefix_ratio(unit, new_unit) is not None
    return now if is_revision and {then.waveform, now.waveform} != set(_WAVEFORMS) else then


def _named_by(version: ProcedureVersion, quantity: str, unit: str) -> Function:
    words = words_of(quantity)
    if not words:
        return Function(version.name, "", procedure_id=version.procedure_id)
    is_electrical = any(units.prefix_ratio(unit, electrical) for electrical in ("V", "A"))
    # A meter's DC and AC ranges are separate circuits, and a pass on one says nothing of the other.
    if is_electrical and (waveform := _waveform_in(quantity) or _waveform_in(version.name)):
        label = quantity if _waveform_in(quantity) else f"{quantity}, {waveform}"
        return Function(label, " ".join(word for word in words if word != waveform.lower()), waveform)
    return Function(quantity, " ".join(words))


def _waveform_in(text: str) -> str:
    """Gives "DC" or "AC", or nothing if the text names neither or both."""
    named = [waveform for waveform, words in _WAVEFORMS.items() if words.is_in(text)]
    return named[0] if len(named) == 1 else ""
