"""What no request can do: setting the lab up, and being its worker. Nothing else here imports labweb."""

from contextlib import contextmanager, nullcontext
from unittest import mock

from celery import current_app
from django.db import transaction
from django.test import Client

import calibration.tasks
import certificates.tasks  # noqa: F401
from calibration.accounts.services import people
from calibration.lab import services as lab
from calibration.models import Job
from tests.given import PASSWORD

# Mail stays in the outbox, where the API shows it.
_MAIL = calibration.tasks.send_mail.name


class Host:
    def __init__(self):
        manager = lab.set_up_lab(
            values={"name": "Simulated Lab", "address": "1 Test Street"},
            manager={"username": "manager", "name": "Test Manager"},
            password=PASSWORD,
        )
        firm = people.create_customer(
            actor=manager,
            values={"name": "First Firm", "address": "2 Test Road", "email": "firm@example.com"},
        )

        def user(role, **values):
            values |= {"username": role, "name": f"Test {role.title()}", "role": role}
            return people.create_user(actor=manager, values=values, password=PASSWORD)

        def with_token(person):
            secret = people.create_token(actor=person, name="Simulated lab")[1]
            return Client(headers={"Authorization": f"Bearer {secret}", "Host": "localhost"})

        self.owner = firm.pk
        self.manager, self.technician = with_token(manager), with_token(user("technician"))
        # The calculator and the portal are pages, which the customer reads in a browser.
        self.browser = Client(headers={"Host": "localhost"})
        self.browser.force_login(user("customer", customer=firm))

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
