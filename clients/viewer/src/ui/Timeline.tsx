import { useMemo } from "preact/hooks";
import type { GraspEvent, Scene } from "../api/scenes";
import type { Liveness } from "../model/LiveSession";
import type { Reel } from "../model/Reel";
import { palette } from "../palette";
import { count } from "../format";
import { useChanges, useKeys } from "./hooks";
import { Swatch } from "./Swatch";

const icons = {
  play: "M4 2l10 6-10 6z",
  pause: "M3 2h4v12H3zM9 2h4v12H9z",
  back: "M3 3h2v10H3zM13 3v10L6 8z",
  forward: "M11 3h2v10h-2zM3 3v10l7-5z",
};

const IconButton = (props: { icon: keyof typeof icons; label: string; onClick: () => void }) => (
  <button class="icon" aria-label={props.label} title={props.label} onClick={props.onClick}>
    <svg viewBox="0 0 16 16" aria-hidden="true"><path d={icons[props.icon]} /></svg>
  </button>
);

const hasKeyPose = (scene: Scene) => scene.refined.hands.some((hand) => hand.keyPose);

const hasEvent = (scene: Scene) => scene.events.length > 0;

const inWords = ({ left, grasp, id }: GraspEvent) =>
  `${left ? "Left" : "Right"} hand ${grasp ? "grasps" : "releases"} “${id}”`;

/** The marks of each kind as a path. A left hand's lie above the track, and a right hand's below. */
function marksOf(scenes: readonly Scene[]) {
  const path = (draw: (scene: Scene, place: number) => string[]) => scenes.flatMap(draw).join("");
  const tick = (place: number) => ({ left }: { left: boolean }) => `M${place} ${left ? 0 : 7}v3`;
  const events = (grasp: boolean) =>
    path((scene, place) => scene.events.filter((event) => event.grasp === grasp).map(tick(place)));
  return [
    {
      name: "key-poses",
      label: "Key pose",
      colour: palette.keyPose,
      d: path(({ refined }, place) => refined.hands.filter((hand) => hand.keyPose).map(tick(place))),
    },
    { name: "grasps", label: "Grasp", colour: palette.grasp, d: events(true) },
    { name: "releases", label: "Release", colour: palette.release, d: events(false) },
    {
      name: "inferred-objects",
      label: "Inferred object",
      colour: palette.inferred,
      d: path(({ refined }, place) => (refined.objects.some((pose) => pose.inferred)
        ? [`M${Math.max(0, place - 0.5)} 11H${Math.min(scenes.length - 1, place + 0.5)}`]
        : [])),
    },
  ].filter(({ d }) => d !== "");
}

export function Timeline({ reel, liveness = "off" }: { reel: Reel; liveness?: Liveness }) {
  useChanges(reel, reel.isPlaying ? 50 : 0);
  const { scenes, place, current } = reel;
  const marks = useMemo(() => marksOf(scenes), [scenes]);
  const step = (direction: number) => (event?: KeyboardEvent) =>
    reel.seek(reel.place + direction * (event?.shiftKey ? 10 : 1));
  useKeys({
    " ": () => reel.toggle(),
    arrowleft: step(-1),
    arrowright: step(1),
    "[": () => reel.seekNext(-1, hasKeyPose),
    "]": () => reel.seekNext(1, hasKeyPose),
    ",": () => reel.seekNext(-1, hasEvent),
    ".": () => reel.seekNext(1, hasEvent),
    home: () => reel.seek(0),
    end: () => (reel.isLive ? reel.follow() : reel.seek(Infinity)),
  });

  const last = Math.max(1, scenes.length - 1);
  const seconds = (current?.t ?? 0) - (scenes.at(reel.isLive ? -1 : 0)?.t ?? 0);
  const edge = liveness === "current" ? "now" : "the latest";
  const time = reel.isFollowing ? edge : `${seconds.toFixed(2).replace("-", "−")} s`;
  return (
    <div class="timeline" role="group" aria-label="Time">
      <div class="track">
        <svg viewBox={`0 0 ${last} 10`} preserveAspectRatio="none" aria-hidden="true">
          {marks.map(({ name, d, colour }) => <path key={name} class={name} d={d} stroke={colour} />)}
        </svg>
        <input
          type="range"
          aria-label="Playhead"
          aria-valuetext={time}
          max={last}
          value={reel.isFollowing ? last : place}
          onPointerDown={() => reel.seek(reel.place)}
          onInput={(event) => reel.seek(event.currentTarget.valueAsNumber)}
        />
      </div>
      <div class="toolbar">
        <div class="joined">
          <IconButton icon="back" label="Step back" onClick={() => step(-1)()} />
          <IconButton
            icon={reel.isPlaying ? "pause" : "play"}
            label={reel.isPlaying ? "Pause" : "Play"}
            onClick={() => reel.toggle()}
          />
          <IconButton icon="forward" label="Step forward" onClick={() => step(1)()} />
        </div>
        {reel.isLive && (
          <button
            aria-pressed={reel.isFollowing && liveness !== "off"}
            disabled={liveness === "off"}
            onClick={() => reel.follow()}
          >
            Live
          </button>
        )}
        <select
          aria-label="Speed"
          disabled={reel.isFollowing}
          value={reel.isFollowing ? 1 : reel.speed}
          onChange={(event) => reel.setSpeed(Number(event.currentTarget.value))}
        >
          {[1, 0.5, 0.25, 0.1].map((speed) => <option key={speed} value={speed}>{speed}×</option>)}
        </select>
        <span class="clock">Frame {count(current?.index ?? 0)} · {time}</span>
        {!reel.isPlaying && <span>{current?.events.map(inWords).join(". ")}</span>}
        <span class="spacer" />
        <span class="toolbar" title="The left hand's marks are above the track, and the right hand's below.">
          {marks.map(({ name, label, colour }) => <Swatch key={name} colour={colour}>{label}</Swatch>)}
        </span>
      </div>
    </div>
  );
}
