"""The product's settings with a database and keys of the run's own. The two URLs choose the profile."""

import atexit
import os
import shutil
import tempfile
from uuid import uuid4

_folder = os.environ["WARDLESS_DATA_DIR"] = tempfile.mkdtemp(prefix="wardless-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)

from monitoring.site.settings import *  # noqa: E402, F403
from monitoring.site.settings import DATABASES, WARDLESS_PRODUCTION  # noqa: E402

DATABASES["default"]["TEST"] = {"NAME": f"test_{uuid4().hex[:8]}" if WARDLESS_PRODUCTION else f"{_folder}/test.sqlite3"}
ALLOWED_HOSTS = ["testserver", "127.0.0.1", "localhost"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Tests in this process run the pipeline themselves, with `ward.analyse`.
WARDLESS_NUDGE = False
