import ctypes
import operator
from collections.abc import Collection, Mapping
from typing import Literal, TypedDict

from tracking import _native
from tracking._errors import InputError
from tracking._inputs import numbers
from tracking._mesh import Path

_SKINS = {None: 0, "halo": 1, "phrit": 2}
_PRIORS = {"toch": 1, "travelnet": 2}
_FIELDS = {"rotations": 1, "angles": 2, "skeleton": 4, "uncertainty": 8}
_ESTIMATED = -1


class Options(TypedDict, total=False):
    """The keyword arguments that `refine` and `Refiner` share."""

    surface: bool
    """Whether each hand carries its skin. It is kept out of objects either way."""
    skin: Literal["halo", "phrit"] | None
    """The default is HALO, unless there is a profile or a finer resolution."""
    resolution: int
    """Of the PHRIT skin: 1 for 2,000 vertices, or 2 for 7,994."""
    without: Collection[Literal["toch", "travelnet"]]
    """The learned priors to turn off."""
    profile: Path | None
    """A file from `tracking personalize`."""
    models: Path | None
    """A folder from `tracking train`."""
    predict: float
    """The seconds after its frame for which each hand is `predicted`, up to 0.1."""
    force_clearance: bool
    """Whether penetration is resolved however far that takes a hand from its keypoints."""
    object_accuracy: float | None
    """How far objects' positions may be off for a second or more, up to 0.5 m. By default it is estimated."""
    omit: Collection[Literal["rotations", "angles", "skeleton", "uncertainty"]]
    """The fields of hands to leave out."""


def to_native(look_ahead: int | None, options: Options) -> _native.Options:
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    skin, accuracy = options.get("skin"), options.get("object_accuracy")
    if skin not in _SKINS:
        raise InputError(f"skin: expected 'halo' or 'phrit', found {skin!r}")

    profile, models = options.get("profile"), options.get("models")
    return _native.Options(
        size=ctypes.sizeof(_native.Options),
        look_ahead=-1 if look_ahead is None else _whole(look_ahead, "look_ahead", range(241)),
        surface=bool(options.get("surface")),
        skin=_SKINS[skin],
        resolution=_whole(options.get("resolution", 1), "resolution", range(1, 3)),
        without=_bits(options.get("without", ()), "without", _PRIORS),
        profile=None if profile is None else _native.text(profile, "profile"),
        models=None if models is None else _native.text(models, "models"),
        predict=_up_to(options.get("predict", 0), "predict", 0.1, "seconds"),
        force_clearance=bool(options.get("force_clearance")),
        object_accuracy=_ESTIMATED if accuracy is None else _up_to(accuracy, "object_accuracy", 0.5, "metres"),
        omit=_bits(options.get("omit", ()), "omit", _FIELDS),
    )


def _bits(given: Collection[str], name: str, allowed: Mapping[str, int]) -> int:
    chosen = {given} if isinstance(given, str) else set(given)
    if not chosen <= allowed.keys():
        raise InputError(f"{name}: expected any of {', '.join(map(repr, allowed))}, found {given!r}")
    return sum(allowed[item] for item in chosen)


def _up_to(value: float, name: str, most: float, unit: str) -> float:
    number = float(numbers(value, name))
    if not 0 <= number <= most:
        raise InputError(f"{name}: expected 0 to {most} {unit}, found {value!r}")
    return number


def _whole(value: int, name: str, allowed: range) -> int:
    """ctypes would wrap a number that does not fit."""
    if value not in allowed:
        raise InputError(f"{name}: expected {allowed[0]} to {allowed[-1]}, found {value!r}")
    return operator.index(value)
