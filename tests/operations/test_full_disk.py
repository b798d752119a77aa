"""The embedded profile's database cannot grow. A limit on the size of the server's files stands in for the disk."""

import psutil

from tests.operations.services import installation
from tests.operations.traffic import Scene, problems, wait_for


def test_a_full_disk_refuses_uploads_and_loses_nothing(tmp_path):
    with installation(tmp_path) as server:
        server.start()
        hospital = server.hospital()
        scene, process = Scene(hospital), psutil.Process(server.process.pid)
        scene.send(3)
        with server.socket(hospital.token) as live:
            live.recv(30)
            process.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
            assert scene.offer() == 503
            wait_for(live, lambda frame: "Uploads cannot be stored" in problems(frame))
            process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
            scene.finish()
            wait_for(live, scene.is_on)
            wait_for(live, lambda frame: frame["type"] == "heartbeat" and not problems(frame))
