"""`python -m tests.on_postgres [ARGUMENTS]` runs pytest with throw-away PostgreSQL and Redis servers."""

import os
import subprocess
import sys

from tests.servers import Postgres, Redis

if __name__ == "__main__":
    with Postgres() as postgres, Redis() as broker:
        environment = {**os.environ, "TEST_DATABASE_URL": postgres.url, "TEST_REDIS_URL": broker.url}
        status = subprocess.run([sys.executable, "-m", "pytest", *sys.argv[1:]], env=environment).returncode
    sys.exit(status)
