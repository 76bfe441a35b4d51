"""Feeds and reads a session of a Tracking cluster, through its WebSocket gateway. It needs `tracking[gateway]`."""

import json
import pathlib
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tracking import _inputs
from tracking._errors import InputError
from tracking._frames import KEYPOINTS, Event, Floats, Frame, Hand, Pose, Side
from tracking._inputs import BySide, Poses
from tracking._mesh import Path

try:
    from websockets.exceptions import ConnectionClosed, WebSocketException
    from websockets.sync.client import ClientConnection, connect
except ImportError as error:
    raise ImportError("tracking.gateway needs the package websockets, version 15 or later") from error

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = ["GatewayError", "Missed", "Rejection", "Session"]

_TIMEOUT_SECONDS = 30
_MAX_MESSAGE_BYTES = 8 << 20


class GatewayError(RuntimeError):
    """The server refused a request, or the connection was lost. The message says why."""


@dataclass(frozen=True, kw_only=True)
class Rejection:
    """A frame that the server refused. The session goes on."""

    time: float | None
    code: str
    """Such as "INVALID" or "OUT_OF_ORDER"."""
    reason: str


@dataclass(frozen=True, kw_only=True)
class Missed:
    """Takes the place of answers that the server dropped, because they were read too slowly."""

    frames: int
    rejections: int


class Session:
    """A new session for one person. Push from one thread, and iterate over the answers on another."""

    def __init__(
        self,
        url: str,
        name: str,
        meshes: Mapping[str, Path] | None = None,
        *,
        token: str | None = None,
        options: Mapping[str, object] | None = None,
    ) -> None:
        """Uploads the meshes, and opens the session.

        Args:
            url: Of any silo, such as "http://127.0.0.1:7400".
            name: The session's name, which must not be open already.
            meshes: Each object's mesh file, by its id.
            token: An API key or a JWT, for a cluster with tenants.
            options: The fields of `SessionOptions`, such as {"surface": True}.
        """
        if not url.startswith(("http://", "https://")):
            raise InputError(f"url: expected one that starts with http:// or https://, found {url!r:.40}")
        self._url = f"{url.rstrip('/')}/v1"
        self._route = f"sessions/{urllib.parse.quote(name, safe='')}"
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._faces: dict[Side, Any] = {}
        self._next_index = 0
        self._finished = False

        ids = {
            key: self._request("POST", "meshes", pathlib.Path(path).read_bytes())["id"]
            for key, path in (meshes or {}).items()
        }
        body = json.dumps({"objects": ids, **(options or {})}).encode()
        self._epoch = self._request("PUT", self._route, body)["epoch"]
        with ExitStack() as opened:
            opened.callback(self._close_session)
            self._watch = opened.enter_context(self._connect("watch", queue=16))
            # The feed repeats the watch's rejections and is never read. A full queue would stall its pings.
            self._feed = opened.enter_context(self._connect("feed", queue=None))
            self._opened = opened.pop_all()

    def push(
        self,
        time: float,
        hands: ArrayLike | BySide | None,
        *,
        side: Side = "right",
        confidence: ArrayLike | BySide | None = None,
        objects: Poses | None = None,
    ) -> None:
        """Sends a frame. The arguments are those of `Refiner.push`."""
        frame = {
            "t": float(_inputs.numbers(time, "time")),
            "hands": [
                {"side": label, "keypoints": [None if np.isnan(point).any() else point.tolist() for point in points]}
                | ({} if weights is None else {"confidence": weights.tolist()})
                for label, points, weights in _inputs.observed(hands, confidence, side)
            ],
            "objects": [
                {"id": name, "position": position.tolist(), "rotation": rotation.tolist()}
                for name, position, rotation in _inputs.posed(objects)
            ],
        }
        try:
            self._feed.send(json.dumps(frame))
            self._discard_feed_events()
        except ConnectionClosed as error:
            raise GatewayError(f"The feed is closed: {error}") from error

    def finish(self) -> None:
        """Closes the session once the server has every pushed frame. Iteration ends after the last answer."""
        self._feed.close()
        self._close_session()
        if self._feed.close_code != 1000:
            raise GatewayError(f"The feed ended with code {self._feed.close_code}, so its last frames may be lost.")

    def __iter__(self) -> Iterator[Frame | Rejection | Missed]:
        """Gives the answers as they come, with each refined frame once and in order."""
        try:
            for message in self._watch:
                if (answer := self._answer(json.loads(message))) is not None:
                    yield answer
        except ConnectionClosed as error:
            raise GatewayError(f"The connection was lost before frame {self._next_index}: {error}") from error
        if self._watch.close_code != 1000:
            raise GatewayError(f"The silo stopped before frame {self._next_index}: {self._watch.close_reason}")

    def close(self) -> None:
        """Closes the session and its connections, and drops the answers that were not read."""
        self._opened.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _answer(self, event: dict[str, Any]) -> Frame | Rejection | Missed | None:
        match event:
            case {"refined": frame} if not frame.get("person") and frame["index"] >= self._next_index:
                self._next_index = frame["index"] + 1
                return Frame(
                    index=frame["index"],
                    time=frame["t"],
                    hands={hand["side"]: self._hand(hand) for hand in frame.get("hands", ())},
                    objects={
                        pose["id"]: Pose(np.array(pose["position"], np.float32), np.array(pose["rotation"], np.float32))
                        for pose in frame.get("objects", ())
                    },
                    inferred_objects=frozenset(pose["id"] for pose in frame.get("objects", ()) if pose.get("inferred")),
                    events=tuple(
                        Event(kind=item["kind"], side=item["side"], id=item["id"], index=frame["index"])
                        for item in frame.get("events", ())
                    ),
                )
            case {"rejected": rejection} if not rejection.get("person"):
                code = rejection["code"].removeprefix("REJECTION_CODE_")
                return Rejection(time=rejection.get("t"), code=code, reason=rejection["reason"])
            case {"missed": missed} if not missed.get("person"):
                return Missed(frames=int(missed.get("count", 0)), rejections=int(missed.get("rejections", 0)))
        return None

    def _hand(self, hand: dict[str, Any]) -> Hand:
        def optional(name: str) -> Floats | None:
            return np.array(hand[name], np.float32) if name in hand else None

        # A skin's faces are sent only now and then, since they do not change.
        surface = hand.get("surface", {})
        if "faces" in surface:
            self._faces[hand["side"]] = np.array(surface["faces"], np.int32)
        return Hand(
            keypoints=np.array(hand["keypoints"], np.float32),
            inferred=np.isin(np.arange(KEYPOINTS), hand.get("inferred", ())),
            penetration=hand["penetration"],
            contacts={contact["id"]: tuple(contact["parts"]) for contact in hand.get("contacts", ())},
            vertices=np.array(surface["vertices"], np.float32) if surface else None,
            faces=self._faces.get(hand["side"]),
            rotations=optional("rotations"),
            angles=optional("angles"),
            skeleton=optional("skeleton"),
            uncertainty=optional("uncertainty"),
            predicted=optional("predicted"),
        )

    def _discard_feed_events(self) -> None:
        try:
            while True:
                self._feed.recv(timeout=0)
        except TimeoutError:
            return

    def _close_session(self) -> None:
        if not self._finished:
            self._request("DELETE", f"{self._route}?epoch={self._epoch}")
            self._finished = True

    def _connect(self, socket: str, queue: int | None) -> ClientConnection:
        try:
            return connect(
                f"ws{self._url.removeprefix('http')}/{self._route}/{socket}",
                additional_headers=self._headers,
                max_size=_MAX_MESSAGE_BYTES,
                max_queue=queue,
                close_timeout=_TIMEOUT_SECONDS,
            )
        except (OSError, WebSocketException) as error:
            raise GatewayError(f"The {socket} socket did not open: {error}") from error

    def _request(self, method: str, route: str, body: bytes | None = None) -> Any:
        request = urllib.request.Request(f"{self._url}/{route}", body, method=method)
        for header, value in self._headers.items():
            request.add_unredirected_header(header, value)
        try:
            with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            with error:
                detail = json.load(error).get("detail") if "json" in error.headers.get_content_type() else None
            raise GatewayError(f"{method} {route}: {error.code}, {detail or error.reason}") from None
        except OSError as error:
            raise GatewayError(f"{self._url} cannot be reached: {error}") from error
