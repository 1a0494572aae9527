"""Mends two faults of Wine 8 that pyserial meets."""

import ctypes

from serial import win32

_ERROR_TIMEOUT = 1460
_look_up, _result_of = ctypes.CDLL.__getitem__, win32.GetOverlappedResult


def _look_up_or_stand_in(library, name):
    """Wine lacks a call that the list of ports looks up when it is imported, and needs only after an error."""
    return (lambda code, default: default) if name == "CM_MapCrToWin32Err" else _look_up(library, name)


def _result_even_after_a_timeout(*arguments):
    """On Windows, a read whose time is up succeeds with what has come. Wine fails it, like that of a lost port."""
    return _result_of(*arguments) or win32.GetLastError() == _ERROR_TIMEOUT


ctypes.CDLL.__getitem__ = _look_up_or_stand_in
win32.GetOverlappedResult = _result_even_after_a_timeout
