"""tracking.h in ctypes, which releases the GIL for each call."""

import ctypes
import functools
import os
import sys
from ctypes import POINTER, c_char_p, c_double, c_float, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path

from tracking._errors import InputError, OutOfOrderError
from tracking._frames import KEYPOINTS


class Options(ctypes.Structure):
    _fields_ = (
        ("size", c_uint32),
        ("look_ahead", c_int32),
        ("surface", c_int32),
        ("skin", c_int32),
        ("resolution", c_int32),
        ("without", c_uint32),
        ("profile", c_char_p),
        ("models", c_char_p),
        ("predict", c_double),
        ("force_clearance", c_int32),
        ("object_accuracy", c_float),
        ("omit", c_uint64),
    )


class Hand(ctypes.Structure):
    _fields_ = (("side", c_int32), ("keypoints", c_float * (KEYPOINTS * 3)), ("confidence", c_void_p))


class Pose(ctypes.Structure):
    _fields_ = (("id", c_char_p), ("position", c_float * 3), ("rotation", c_float * 4))


class Contact(ctypes.Structure):
    _fields_ = (("id", c_char_p), ("parts", c_uint32))


class Event(ctypes.Structure):
    _fields_ = (("kind", c_int32), ("side", c_int32), ("id", c_char_p))


class RefinedHand(ctypes.Structure):
    _fields_ = (
        ("keypoints", c_float * (KEYPOINTS * 3)),
        ("inferred", c_uint32),
        ("penetration", c_float),
        ("contacts", POINTER(Contact)),
        ("contact_count", c_size_t),
        ("vertices", POINTER(c_float)),
        ("vertex_count", c_size_t),
        ("faces", POINTER(c_int32)),
        ("face_count", c_size_t),
        ("rotations", POINTER(c_float)),
        ("angles", POINTER(c_float)),
        ("skeleton", POINTER(c_float)),
        ("uncertainty", POINTER(c_float)),
        ("predicted", POINTER(c_float)),
    )


class Frame(ctypes.Structure):
    _fields_ = (
        ("index", c_int64),
        ("time", c_double),
        ("hands", POINTER(RefinedHand) * 2),
        ("objects", POINTER(Pose)),
        ("object_count", c_size_t),
        ("objects_inferred", POINTER(ctypes.c_uint8)),
        ("events", POINTER(Event)),
        ("event_count", c_size_t),
    )


_PARAMETERS = {
    "mesh_create": (c_void_p, c_size_t, c_void_p, c_size_t, POINTER(c_uint64)),
    "mesh_read": (c_char_p, POINTER(c_uint64)),
    "mesh_destroy": (c_uint64,),
    "create": (POINTER(Options), POINTER(c_uint64)),
    "open_take": (c_char_p, POINTER(Options), POINTER(c_uint64)),
    "add_object": (c_uint64, c_char_p, c_uint64),
    "push": (c_uint64, c_double, POINTER(Hand), c_size_t, POINTER(Pose), c_size_t),
    "flush": (c_uint64,),
    "read": (c_uint64, POINTER(POINTER(Frame))),
    "destroy": (c_uint64,),
}
_ERRORS = {1: InputError, 2: OutOfOrderError}


@functools.cache
def _library() -> ctypes.CDLL:
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    library = ctypes.CDLL(str(Path(__file__).with_name("libtracking" + suffix)))
    library.tracking_last_error.restype = c_char_p
    for name, parameters in _PARAMETERS.items():
        getattr(library, f"tracking_{name}").argtypes = parameters
    return library


def call(function: str, *arguments: object) -> None:
    if status := getattr(_library(), f"tracking_{function}")(*arguments):
        raise _ERRORS.get(status, RuntimeError)(_library().tracking_last_error().decode())


def make(function: str, *arguments: object) -> int:
    """Calls a function whose last parameter receives a new handle."""
    handle = c_uint64()
    call(function, *arguments, ctypes.byref(handle))
    return handle.value


def text(value: object, name: str) -> bytes:
    """C would take a zero for the text's end, and silently use what comes before it."""
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f"{name}: expected text with no zero character, found {value!r:.40}")
    return value.encode(errors="surrogatepass")
