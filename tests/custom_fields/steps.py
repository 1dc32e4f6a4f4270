from calibration.custom_fields import services
from calibration.instruments.services import update_instrument


def add(world, name, **options):
    return services.add_field(actor=world.manager, name=name, **options)


def set_texts(world, texts, instrument=None):
    instrument = instrument or world.gauge
    return update_instrument(actor=world.technician, instrument=instrument, values={"custom": texts})
