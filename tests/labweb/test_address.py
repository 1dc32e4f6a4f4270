import os
import re
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from django.core.exceptions import ImproperlyConfigured

from labweb.address import read_address, read_proxies
from labweb.service_urls import service_url
from tests.product.running import ROOT, Product

PUBLIC = "https://lab.example.com"


def manage(*arguments, **environment):
    command = [sys.executable, "manage.py", *arguments]
    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "labweb.settings"} | environment
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("text", "origin", "proxies"),
    [
        (" HTTPS://Lab.Example.com:443/ ", PUBLIC, 1),
        ("https://prüflabor.example:8443", "https://xn--prflabor-75a.example:8443", 1),
        ("https://meßtechnik.example", "https://xn--metechnik-h1a.example", 1),
        ("http://[::1]:8000", "http://[::1]:8000", 0),
    ],
)
def test_an_address_is_written_as_browsers_write_it(text, origin, proxies):
    address = read_address(text)
    assert (address.origin, read_proxies("", address), read_proxies("2", address)) == (origin, proxies, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lab.example.com", "must start with"),
        ("lab.example.com:8000", "must start with"),
        ("https://lab.example.com/labweb", "under a path"),
        ("https://me:secret@lab.example.com", "username or password"),
        *(
            (f"https://{host}", "faulty host or port")
            for host in ("", "*", "*.example.com", ".example.com", "a b", "a:port", "a:0", "a:70000", "[::1")
        ),
    ],
)
def test_a_bad_address_is_refused_with_its_cause(text, cause):
    with pytest.raises(ImproperlyConfigured, match=f"LABWEB_URL .*{cause}"):
        read_address(text)


@pytest.mark.parametrize("name", ["LABWEB_PROXIES", "DATABASE_URL", "REDIS_URL", "EMAIL_URL"])
def test_a_bad_setting_is_one_line_and_no_traceback(name):
    done = manage("check", **{name: "yes"})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert done.stderr.startswith(name)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("DATABASE_URL", "me:secret@127.0.0.1:5432/labweb", "must start with"),
        ("DATABASE_URL", "mysql://me:secret@db/labweb", "must start with"),
        ("DATABASE_URL", "postgres://me:secret#/1@db/labweb", "%23"),
        ("DATABASE_URL", "postgres://me:12/secret@db/labweb", "%2F"),
        ("REDIS_URL", "127.0.0.1:6379", "must start with"),
        ("REDIS_URL", "redis://:secret@[::1", "faulty host"),
        ("EMAIL_URL", "smtp+tls://me:secret?@mail:587", "%3F"),
        ("LABWEB_TIME_STAMP_URL", "tsa.example.com", "must start with"),
        ("EMAIL_URL", "smtp://mail:70000", "faulty host or port"),
    ],
)
def test_a_faulty_service_address_is_refused_without_its_password(monkeypatch, name, text, cause):
    monkeypatch.setenv(name, text)
    with pytest.raises(ImproperlyConfigured, match=f"{name} .*{cause}") as refusal:
        service_url(name)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "postgres://me:p%23w@[::1]:5433/lab",
        "postgresql://a:1,b:2/lab",
        "postgres:///lab?host=/run/postgresql",
    ],
)
def test_the_forms_that_postgresql_takes_pass(monkeypatch, text):
    monkeypatch.setenv("DATABASE_URL", f" {text}\n")
    assert service_url("DATABASE_URL") == text


def test_the_deployment_check_is_clean():
    done = manage("check", "--deploy", "--fail-level", "DEBUG", LABWEB_URL=PUBLIC)
    assert done.stdout + done.stderr == "System check identified no issues (0 silenced).\n"


def test_serve_works_behind_a_tls_proxy(tmp_path):
    def ask(path, form=None, **headers):
        connection = HTTPConnection("127.0.0.1", product.port)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if form:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        connection.request("POST" if form else "GET", path, form and urlencode(form), headers)
        response = connection.getresponse()
        response.read()
        connection.close()
        return response

    with Product(tmp_path, LABWEB_URL=PUBLIC) as product:
        assert ask("/healthz").status == 200
        assert ask("/runs/?q=1").headers["Location"] == f"{PUBLIC}/runs/?q=1"
        assert ask("/", Host="other.example.com", X_Forwarded_Proto="https").status == 400

        proxied = {"Host": "lab.example.com", "X_Forwarded_Proto": "https"}
        link = re.search(rf"{PUBLIC}(/setup/\S+)", product.output)[1]
        page = ask(link, **proxied)
        assert page.headers["Strict-Transport-Security"].startswith("max-age=31536000")
        assert "; Secure" in page.headers["Set-Cookie"]

        cookie = page.headers["Set-Cookie"].partition(";")[0]
        # As from a proxy that does not pass the Host header on.
        sent = {"X_Forwarded_Proto": "https", "Cookie": cookie, "X_CSRFToken": cookie.partition("=")[2]}

        def guess(forwarded, origin=PUBLIC):
            form = {"username": "someone", "password": "wrong"}
            return ask("/accounts/login/", form, Origin=origin, X_Forwarded_For=forwarded, **sent).status

        assert guess("192.0.2.1", origin="https://other.example.com") == 403
        assert [guess(f"10.0.0.{each}, 192.0.2.1") for each in range(11)] == [200] * 10 + [429]
        assert guess("192.0.2.2") == 200
