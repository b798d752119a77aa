"""The ASGI application.

Uploads and websockets are served on the event loop. Everything else goes to Django on WSGI threads, which keep their
database connections.
"""

import asyncio
import gc
import os
import warnings
from typing import Any

import django
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "monitoring.site.settings")
warnings.filterwarnings("ignore", "No directory at")
django.setup(set_prefix=False)

from devices.ingest.upload_lane import UploadApp  # noqa: E402
from monitoring.live.publishing import publish_on  # noqa: E402
from monitoring.site.web.bridge import Bridge  # noqa: E402
from monitoring.site.web.handler import Handler  # noqa: E402
from monitoring.sockets.consumer import LiveConsumer  # noqa: E402

_django = Bridge(Handler())
_uploads = UploadApp()
_live = LiveConsumer.as_asgi()
# Importing the views takes over a second, for which the first request would hold up every upload.
reverse("board")
gc.freeze()


async def application(scope: dict[str, Any], receive: Any, send: Any) -> None:
    if scope["type"] == "http":
        is_upload = scope["path"] == "/api/v1/ingest/batches/" and scope["method"] == "POST"
        await (_uploads if is_upload else _django)(scope, receive, send)
    elif scope["type"] == "lifespan":
        publish_on(asyncio.get_running_loop())
        for _ in ("startup", "shutdown"):
            await send({"type": (await receive())["type"] + ".complete"})
    elif scope["path"] == "/ws/v1/live/":
        await _live(scope, receive, send)
    else:
        await send({"type": "websocket.close"})
