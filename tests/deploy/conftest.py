import pytest

from tests.deploy.installing import Installation, copy_source, pip
from tests.product.running import ROOT

pytest.register_assert_rewrite("tests.deploy.compose", "tests.deploy.staff")


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """Built from just what the image is given."""
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    source = copy_source(tmp_path_factory.mktemp("source"), [line[1:] for line in lines if line[:1] == "!"])
    pip("wheel", "--wheel-dir", source / "dist", source)
    return Installation(tmp_path_factory.mktemp("wheel"), next(source.glob("dist/*.whl")))
