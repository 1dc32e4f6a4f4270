"""A run's points, and the standards that serve them. The caller holds the run's lock."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.metrology.numbers import parse_number
from calibration.models import Cell, InputStandard, Instrument, Point, Run, User
from calibration.models.fields import checked, number, typeset

MAX_RUN_POINTS = 100


def read_nominals(typed: Sequence[object]) -> list[Decimal]:
    if not 0 < len(typed) <= MAX_RUN_POINTS:
        raise ValidationError({"points": _("A run has from 1 to %d points.") % MAX_RUN_POINTS})
    try:
        nominals = [checked(parse_number, nominal) for nominal in typed]
    except ValidationError as error:
        raise ValidationError({"points": error.messages}) from None
    if twins := [nominal for nominal in nominals if nominals.count(nominal) > 1]:
        raise ValidationError({"points": _("The point %s is listed twice.") % typeset(twins[0])})
    # In the order of an up series, which in a negative range leads away from zero.
    return sorted(nominals, reverse=max(nominals) <= 0)


def assign_standards(actor: User, run: Run, by_point: Mapping[str, Instrument | None]) -> None:
    """Gives points their own standards, by nominal value. With None, the point has the run's standard."""
    points = {number(point.nominal): point for point in run.points.exclude(nominal="")} if by_point else {}
    for nominal, standard in by_point.items():
        if not (point := points.get(number(nominal))):
            raise ValidationError({"point_standards": _("The run has no point %s.") % nominal})
        if standard and (fault := run.get_method().fault_as_point_standard(standard)):
            raise ValidationError({"point_standards": fault})
        standard = None if standard == run.standard else standard
        if standard != point.standard:
            label = _("Standard at %s") % typeset(point.nominal)
            _record_change(actor, run, label, point.standard, standard)
            point.standard = standard
            point.save(update_fields=["standard"])


def assign_inputs(actor: User, run: Run, by_input: Mapping[str, Instrument | None]) -> None:
    before = run.input_standards if by_input else {}
    names = [role.name for role in run.get_method().roles()]
    for name, standard in by_input.items():
        if name not in names or (standard and not standard.is_standard):
            raise ValidationError(
                {"input_standards": _("Give one of the lab's standards for each of: %s.") % ", ".join(names)}
            )
        if standard and standard != before.get(name):
            InputStandard.objects.update_or_create(run=run, name=name, defaults={"standard": standard})
            _record_change(actor, run, _("Standard for %s") % name, before.get(name), standard)


def lay_points(actor: User, run: Run, nominals: Sequence[Decimal]) -> None:
    """Gives the run these points. Those that it had already keep their cells."""
    Point.objects.get_or_create(run=run, nominal="", defaults={"position": 0})
    existing = {Decimal(point.nominal): point for point in run.points.exclude(nominal="")}
    before = "; ".join(point.nominal for point in existing.values())
    for position, nominal in enumerate(nominals, start=1):
        point = existing.pop(nominal, None) or Point(run=run)
        point.position, point.nominal = position, format(nominal, "f")
        point.save()
    if cell := Cell.objects.filter(point__in=existing.values()).exclude(text="").first():
        message = _("The point %s holds readings. Clear them first if it is to go.")
        raise ValidationError({"points": message % typeset(cell.point.nominal)})
    Point.objects.filter(pk__in=[point.pk for point in existing.values()]).delete()
    after = "; ".join(format(nominal, "f") for nominal in nominals)
    if after != before:
        _record_change(actor, run, _("Points"), before, after)


def _record_change(actor: User, run: Run, label: str, old: object, new: object) -> None:
    trail.record(actor, trail.Action.CHANGED, run, [trail.change(label, str(old or ""), str(new or ""))])
