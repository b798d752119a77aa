"""The database, the broker and the channel layer of each profile."""

import ssl
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from monitoring.site.settings import environment

WARDLESS_NUDGE = True
CELERY_TASK_DEFAULT_QUEUE = "jobs"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# Otherwise Celery reconnects for every task, and PostgreSQL plans every prepared query anew. Now and then that is
# wanted, since a plan made on small tables is slow on large ones.
CELERY_DB_REUSE_MAX = 60

DATABASES: dict[str, Any]
CHANNEL_LAYERS: dict[str, Any]
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]

if environment.PRODUCTION:
    _database = dj_database_url.parse(environment.DATABASE_URL, conn_max_age=None, conn_health_checks=True)
    _database["OPTIONS"] = {"connect_timeout": 5, **_database.get("OPTIONS", {})}
    DATABASES = {"default": _database | {"ENGINE": "accounts.infra.db.postgres"}}
    # Installations that share a Redis must not take each other's messages.
    _prefix = f"wardless:{_database['NAME']}:"
    CELERY_BROKER_URL = environment.REDIS_URL
    CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": _prefix, "socket_connect_timeout": 2, "socket_timeout": 5}
    if urlsplit(environment.REDIS_URL).scheme == "rediss":
        # Celery's own default accepts any certificate.
        CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    CHANNEL_LAYERS = {
        "default": {
            "BACKEND": "channels_redis.core.RedisChannelLayer",
            "CONFIG": {
                # The timeout must outlast the layer's own blocking reads.
                "hosts": [{"address": environment.REDIS_URL, "socket_timeout": 30, "socket_connect_timeout": 2}],
                "prefix": _prefix,
                "capacity": 1000,
                "expiry": 20,
                "group_expiry": 60,
            },
        }
    }
else:
    DATABASES = {
        "default": {
            "ENGINE": "accounts.infra.db.sqlite",
            "NAME": environment.DATA_DIR / "wardless.sqlite3",
            "CONN_MAX_AGE": None,
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
            },
        }
    }
    CELERY_BROKER_URL = "memory://localhost/"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"polling_interval": 0.05}
    CELERY_WORKER_PREFETCH_MULTIPLIER = 0
    CHANNEL_LAYERS = {"default": {"BACKEND": "channels.layers.InMemoryChannelLayer", "CONFIG": {"capacity": 1000}}}
