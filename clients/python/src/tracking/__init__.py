"""Turns noisy hand tracking into smooth, anatomical, penetration-free motion.

`refine` refines arrays or a take, and `Refiner` a live stream. Units are seconds and metres, on right-handed axes.
"""

from tracking._errors import InputError, OutOfOrderError
from tracking._frames import ANGLE_NAMES, Event, Frame, Hand, Pose, Side
from tracking._mesh import Mesh
from tracking._motion import HandMotion, Motion, Object, ObjectMotion
from tracking._refine import refine
from tracking._refiner import Refiner

__all__ = [
    "ANGLE_NAMES",
    "Event",
    "Frame",
    "Hand",
    "HandMotion",
    "InputError",
    "Mesh",
    "Motion",
    "Object",
    "ObjectMotion",
    "OutOfOrderError",
    "Pose",
    "Refiner",
    "Side",
    "refine",
]
