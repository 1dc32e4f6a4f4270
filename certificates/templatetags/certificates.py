from django import template

from calibration.models import Instrument, User
from calibration.views.listing import Listed, listed
from certificates import selectors
from certificates.views import columns

register = template.Library()


@register.simple_tag
def certificates_of(instrument: Instrument, user: User) -> Listed:
    found = selectors.certificates(user).filter(run__instrument=instrument)
    return listed(found, columns.certificates(user), only="number date verdict status pdf")
