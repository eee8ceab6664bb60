"""Giving memory back to the system."""

import ctypes
import gc


def give_back_memory() -> None:
    """An analysis of days leaves tens of MB that it has freed, which glibc would keep for as long as we serve."""
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
