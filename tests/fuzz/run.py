"""Coverage-guided fuzzing: python -m tests.fuzz.run files|encodings|telemold FOLDER [libFuzzer flags].

FOLDER keeps the inputs found so far, and any that fails.
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["devices"]):
    from tests.fuzz.targets import TARGETS


def main(name, folder, *flags):
    target, seeds = TARGETS[name]
    corpus = Path(folder, "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    limits = ["-max_len=4096", "-timeout=20", "-rss_limit_mb=600", "-max_total_time=60", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], *limits, f"-artifact_prefix={folder}/", *flags, str(corpus)], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
