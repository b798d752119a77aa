"""A kernel that is first compiled in a live round holds its patients' locks, and every alarm, for seconds."""

import gc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from numba.core.dispatcher import Dispatcher

from analytics.streaming.warmup import warm_up
from tests.dsp.drawn_ecg import batches, stream
from tests.dsp.drawn_rhythms import af, brady, pause, tachy, vf, vt


def compiled():
    kernels = (each for each in gc.get_objects() if type(each) in Dispatcher.__subclasses__())
    return {(kernel.__name__, str(types)) for kernel in kernels for types in kernel.signatures}


def kernels_before_and_after_rhythms():
    warm_up().join()
    before = compiled()
    for rhythm in (pause, brady, tachy, vt, vf, af):
        stream(batches(rhythm().samples))
    return before, compiled()


def test_no_rhythm_needs_a_kernel_that_the_warm_up_left_out():
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        before, after = fresh.submit(kernels_before_and_after_rhythms).result()
    assert len(before) > 20
    assert after == before
