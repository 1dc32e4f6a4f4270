"""`python -m tests.deploy.seed REMARK...` makes a lab with a submitted run for each, and four drafts."""

import json
import os
import sys

import django
from django.db import transaction
from django.test import override_settings

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "labweb.settings"
    django.setup()

    from calibration.accounts.services.people import create_token
    from tests.world import World

    quick = override_settings(PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"])
    with quick, transaction.atomic():
        world = World()
        runs = [world.submitted(world.instrument(), remarks=remark) for remark in sys.argv[1:]]
        drafts = [world.start(world.instrument()) for _ in range(4)]
        made = {
            "token": create_token(actor=world.manager, name="test")[1],
            "submitted": [[run.pk, world.fingerprint(run)] for run in runs],
            "drafts": [[run.pk, world.key(run, 1, 1)] for run in drafts],
        }
    sys.stdout.write(json.dumps(made))
