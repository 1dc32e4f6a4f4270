from functools import partial

from calibration.models import Instrument, Run
from tests.pages.forms import controls
from tests.threads import at_once


def test_forms_at_the_same_instant(committed_world, as_user):
    world = committed_world
    clients = [as_user(world.manager) for _tab in range(4)]

    def twins(url):
        form = controls(clients[0].get(url))
        return {answer.url for answer in at_once(*(partial(client.post, url, form) for client in clients))}

    # Starting a run takes no lock, so only the receipt can stop its twins.
    assert twins(f"/instruments/{world.gauge.pk}/start/") == {Run.objects.get().get_absolute_url()}
    # The twins of an approval are refused by the service, and still get the first answer.
    run = world.submitted()
    assert twins(f"/runs/{run.pk}/review/") == {Run.objects.get(pk=run.pk).certificate.get_absolute_url()}

    url = f"/instruments/{world.gauge.pk}/edit/"
    forms = [controls(client.get(url)) | {"tag": f"T{tab}"} for tab, client in enumerate(clients)]
    answers = at_once(*(partial(client.post, url, form) for client, form in zip(clients, forms, strict=True)))
    saved = [f"T{tab}" for tab, answer in enumerate(answers) if answer.status_code == 302]
    assert saved == [Instrument.objects.get(pk=world.gauge.pk).tag]
