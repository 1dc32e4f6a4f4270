from django.test import Client

from labweb.protection import POLICY


def test_early_refusals_and_server_errors_have_the_policy(client):
    # This test may not use the database, so a page that needs it fails.
    crashed = Client(raise_request_exception=False).get("/accounts/login/")
    for response, status in ((crashed, 500), (client.get("/", HTTP_HOST="other.example.com"), 400)):
        assert (response.status_code, response["Content-Security-Policy"]) == (status, POLICY)
