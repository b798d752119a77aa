import pytest

from devices.formats import ReadOptions, open_recording


@pytest.fixture
def read(tmp_path_factory):
    """Opens bytes as a file whose name tells nothing, or a dict of files as a folder."""

    def opened(content, channels=(), **options):
        folder = tmp_path_factory.mktemp("recording")
        for name, data in (content if isinstance(content, dict) else {"upload": content}).items():
            (folder / name).write_bytes(data)
        path = folder if isinstance(content, dict) else folder / "upload"
        return open_recording(path, channels, ReadOptions(**options))

    return opened
