"""A client that openapi-python-client makes from the description, over HTTP."""

import os
import subprocess
import sys
from importlib import import_module
from io import BytesIO
from pathlib import Path

import pytest

from calibration.accounts.services import people
from certificates.models import Certificate
from certificates.services import rendering
from tests.api.described import description
from tests.world import ANNEX_B, CONDITIONS, GAUGE


@pytest.fixture
def package(live_server, tmp_path, monkeypatch):
    tools = Path(sys.executable).parent
    command = [tools / "openapi-python-client", "generate", "--meta=none", "--fail-on-warning"]
    command += [f"--url={live_server.url}/api/v1/schema/", f"--output-path={tmp_path / 'labweb_client'}"]
    # It formats what it has written with ruff.
    environment = {**os.environ, "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}", "NO_PROXY": "*"}
    made = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (made.returncode, made.stderr) == (0, ""), made.stdout
    monkeypatch.syspath_prepend(tmp_path)
    return import_module("labweb_client")


def test_it_has_every_operation_and_takes_a_run_to_its_certificate(committed_world, live_server, package):
    world, models = committed_world, import_module("labweb_client.models")
    modules = {
        operation["operationId"]: import_module(
            f"labweb_client.api.{operation['tags'][0].replace('-', '_')}.{operation['operationId']}"
        )
        for operations in description()["paths"].values()
        for operation in operations.values()
    }

    def signed_in(user):
        token = people.create_token(actor=user, name="test")[1]
        client = package.AuthenticatedClient(
            live_server.url, token, raise_on_unexpected_status=True, httpx_args={"trust_env": False}
        )

        def call(name, *ids, status=200, **arguments):
            answer = modules[name].sync_detailed(*ids, client=client, **arguments)
            assert answer.status_code == status, answer.content
            return answer

        return call

    technician, manager, customer = map(signed_in, (world.technician, world.manager, world.customer))
    gauge = models.InstrumentRequest.from_dict(
        {**GAUGE, "owner": world.owner.pk, "serial_number": "2", "tag": "2"}
    )
    item = technician("instruments_create", body=gauge, status=201).parsed
    body = models.RunRequest(instrument=item.id, points=[0, 12, 24, 36, 48, 60])
    started = technician("runs_create", body=body, idempotency_key="one", status=201)
    run, seen = started.parsed.id, started.headers["ETag"]
    assert technician("runs_create", body=body, idempotency_key="one", status=201).parsed.id == run

    conditions = models.PatchedRunRequest.from_dict(CONDITIONS)
    assert conditions.to_dict() == CONDITIONS
    technician("runs_partial_update", run, body=conditions, if_match=seen)
    refusal = technician("runs_partial_update", run, body=conditions, if_match=seen, status=412).parsed
    assert refusal.errors[0].field == "If-Match"

    cells, texts = technician("runs_readings_list", run), [text for row in ANNEX_B for text in row]
    entries = [models.EntryRequest(cell.key, text) for cell, text in zip(cells.parsed, texts, strict=True)]
    typed = technician(
        "runs_readings_create", run, body=models.EntriesRequest(entries), if_match=cells.headers["ETag"]
    )
    assert all(receipt.saved for receipt in typed.parsed)
    assert technician("runs_results_retrieve", run).parsed["blockers"] == []
    technician("runs_submit_create", run, body=models.SubmissionRequest(), if_match=typed.headers["ETag"])

    approval = models.ApprovalRequest(manager("runs_review_retrieve", run).parsed.fingerprint)
    issued = manager("runs_approve_create", run, body=approval, status=201).parsed
    assert (issued.verdict, issued.pdf_url) == ("pass", None)
    rendering.perform(Certificate.objects.get().render_id)
    page = customer("certificates_list").parsed
    assert (page.next_, [listed.number for listed in page.results]) == (None, [issued.number])
    pdf = customer("certificates_pdf_retrieve", issued.id).parsed.payload.read()
    assert pdf == bytes(Certificate.objects.get().pdf.content)

    listed = import_module("labweb_client.types").File(BytesIO(b"Tag\nPI-8\n"), "list.csv", "text/csv")
    upload = models.UploadRequest(customer=world.owner.pk, file=listed)
    assert technician("instrument_imports_create", body=upload, status=202).parsed.name == "list.csv"
