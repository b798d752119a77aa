"""Limits on what a file may hold. docs/files.md states the same figures."""

MAX_FILE_BYTES = 8 * 2**30
MAX_LOADED_BYTES = 64 * 2**20
"""For WAV and DICOM, which their libraries read whole."""
MAX_CHANNELS = 128
MAX_RATE_HZ = 20_000
MAX_SAMPLES_PER_SECOND = 200_000
"""Over all channels."""
MAX_SIGNAL_DAYS = 62
MAX_VALUE_YEARS = 30
MAX_LINE_CHARACTERS = 131_072
MAX_CELLS = 500_000_000
MAX_INTERVALS = 5_000_000
MAX_HEADER_BYTES = 2**20
MAX_ARCHIVE_FILES = 2000
FREELY_UNPACKED_BYTES = 128 * 2**20
MAX_UNPACK_RATIO = 50
"""Applies beyond `FREELY_UNPACKED_BYTES`, since a short flat signal packs a thousand to one."""
