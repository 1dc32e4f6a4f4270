"""Sets the lab up as its first manager would, and is its worker. Nothing else here imports labweb.

It must also run on release 0.1.0, so it keeps to commands, pages and the API wherever they will do.
"""

import re
from contextlib import contextmanager, nullcontext
from io import StringIO
from unittest import mock
from urllib.parse import urlsplit

from celery import current_app
from django.core.management import call_command
from django.db import transaction
from django.test import Client

from calibration.models import Job
from tests.given import PASSWORD
from tests.simulated_lab.api import Api

# Mail stays in the outbox, where the API shows it.
_MAIL = "calibration.send_mail"


def _client(**headers):
    return Client(headers={"Host": "localhost", **headers})


def _set_up():
    invitation = StringIO()
    call_command("setup_link", stdout=invitation)
    lab = {"name": "Simulated Lab", "address": "1 Test Street", "time_zone": "UTC", "language": "en"}
    manager = {"username": "manager", "full_name": "Test Manager", "password": PASSWORD}
    response = _client().post(urlsplit(invitation.getvalue().split()[-1]).path, lab | manager)
    assert response.status_code == 302, response.text


def _signed_in(username):
    browser = _client()
    assert browser.login(username=username, password=PASSWORD)
    return browser


def _with_token(username):
    page = _signed_in(username).post("/account/", {"name": "Simulated lab"}).text
    return _client(Authorization="Bearer " + re.search(r"<code>([\w-]{40,})</code>", page)[1])


class Host:
    def __init__(self):
        current_app.loader.import_default_modules()
        _set_up()
        self.manager = _with_token("manager")
        api = Api(self.manager)
        firm = {"name": "First Firm", "address": "2 Test Road", "email": "firm@example.com"}
        self.owner = api.post("customers/", firm)["id"]
        for role, customer in (("technician", None), ("customer", self.owner)):
            person = {"username": role, "name": f"Test {role.title()}", "role": role, "customer": customer}
            api.post("users/", {**person, "password": PASSWORD})
        self.technician = _with_token("technician")
        # The calculator and the portal are pages, which the customer reads in a browser.
        self.browser = _signed_in("customer")
        # Only the pages read a standard's certificate from a file.
        self.manager_browser = _signed_in("manager")

    @contextmanager
    def undone_afterwards(self):
        with transaction.atomic():
            yield
            transaction.set_rollback(True)

    def work_off(self, *, prints=False):
        """Does the waiting background jobs, and gives the errors of those that failed.

        Typesetting takes longer than all the rest of a job, so it is left out unless it is asked for.
        """
        errors = []
        waiting = Job.objects.filter(state=Job.State.WAITING).exclude(task=_MAIL).order_by("pk")
        with nullcontext() if prints else mock.patch("certificates.pdf.render", return_value=b"%PDF-"):
            while job := waiting.filter(attempts=0).first():
                current_app.tasks[job.task](job.pk)
                job.refresh_from_db()
                errors += [job.error] if job.error else []
        return errors
