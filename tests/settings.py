"""The product's own settings, in a folder that is thrown away."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="labweb-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith("LABWEB_")]:
    del os.environ[_name]
os.environ["LABWEB_DATA_DIR"] = _folder
# Never the servers of a real lab: bin/test names throw-away ones.
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = ""

from labweb.settings import *  # noqa: E402, F403
from labweb.settings import DATA_DIR, DATABASES, MIDDLEWARE  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # On disk, so that threads lock as they do in use.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
MIDDLEWARE = ["tests.api.described.middleware", *MIDDLEWARE]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise each new test client lists every static file.
WHITENOISE_AUTOREFRESH = True
# A test that wants copies names a folder of its own.
BACKUP_DIR = None
