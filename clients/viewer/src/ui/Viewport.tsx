import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Vector3 } from "three";
import type { Reel } from "../model/Reel";
import { palette } from "../palette";
import { Stage, type Viewpoint } from "../scene/Stage";
import { axes } from "../scene/viewpoint";
import { useChanges, useKeys } from "./hooks";
import { Notice } from "./Notice";
import { Swatch } from "./Swatch";

/** Seconds. After a longer stall, such as a hidden tab's, playing goes on from where it was. */
const longestStep = 0.25;
const turnByKey = Math.PI / 18;

export interface ViewportProps {
  reel: Reel;

  /** Where to look from, when the axes are known to have +Y up. */
  from?: Vector3;
  hasRaw?: boolean;

  /** Laid over a corner of the picture. */
  inset?: ComponentChildren;
}

const Toggle = (props: { on: boolean; shortcut: string; onClick: () => void; children: string }) => (
  <button aria-pressed={props.on} title={`Key: ${props.shortcut}`} onClick={props.onClick}>{props.children}</button>
);

function UncertaintyKey({ reel }: { reel: Reel }) {
  useChanges(reel, 1000);
  const isKnown = reel.scenes.some(({ refined }) => refined.hands.some((hand) => hand.uncertainty));
  return isKnown ? <Swatch colour={palette.uncertainty}>Uncertainty, to scale</Swatch> : null;
}

/** Says why a hand or a skin is absent from the picture. */
function Absences({ reel, skins }: { reel: Reel; skins: boolean }) {
  useChanges(reel, 200);
  const { raw, refined } = reel.current ?? {};
  if (refined?.hands.length === 0) return <p class="no-hand">No hand is in view</p>;

  // While playing, these would only flicker.
  if (reel.isPlaying) return null;
  const lacksSkin = skins && raw?.hands.some((hand) => !hand.skin) === true;
  if (lacksSkin) return <p class="remark">Too few or wild keypoints for a skin</p>;
  return raw?.hands.length === 0 ? <p class="remark">The tracker saw no hand</p> : null;
}

/** The 3D picture and its switches. It also drives the reel's playhead. */
export function Viewport({ reel, from, hasRaw = true, inset }: ViewportProps) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [stage, setStage] = useState<Stage | "unsupported">();
  const [look, setLook] = useState({ ghost: !hasRaw, skins: true, skeletons: false });
  const [viewpoint, setViewpoint] = useState<Viewpoint>({ up: from ? "+Y" : "auto", subject: "hands", from });
  const drawing = stage === "unsupported" ? undefined : stage;

  useEffect(() => {
    let made: Stage | undefined;
    try {
      made = canvas.current ? new Stage(canvas.current, reel) : undefined;
      setStage(made);
    } catch {
      setStage("unsupported");
    }

    let last = performance.now();
    let request = requestAnimationFrame(function step(now) {
      const seconds = Math.max(0, Math.min(longestStep, (now - last) / 1000));
      last = now;
      reel.advance(seconds);
      made?.update(seconds);
      request = requestAnimationFrame(step);
    });
    return () => {
      cancelAnimationFrame(request);
      made?.dispose();
    };
  }, [reel]);
  useEffect(() => drawing?.setLook(look), [drawing, look]);
  useEffect(() => drawing?.setViewpoint(viewpoint), [drawing, viewpoint]);

  const flip = (name: keyof typeof look) => () => setLook({ ...look, [name]: !look[name] });
  const setGhost = (ghost: boolean) => () => setLook({ ...look, ghost: ghost || !hasRaw });
  const frame = (subject: Viewpoint["subject"]) => () => setViewpoint({ ...viewpoint, subject });
  const nudge = (right: number, up: number, zoom = 1) => () => drawing?.orbit.nudge(right, up, zoom);
  useKeys({
    g: setGhost(!look.ghost), m: flip("skins"), k: flip("skeletons"), f: frame("hands"),
    a: nudge(-turnByKey, 0), d: nudge(turnByKey, 0), w: nudge(0, turnByKey), s: nudge(0, -turnByKey),
    "+": nudge(0, 0, 0.85), "=": nudge(0, 0, 0.85), "-": nudge(0, 0, 1 / 0.85),
  });

  const [rawColour, refinedColour] = look.skins
    ? [palette.raw, look.ghost ? palette.skin : palette.refined]
    : [palette.rawSkeleton, palette.refinedSkeleton];
  return (
    <>
      <div class="toolbar">
        {hasRaw && (
          <div class="joined" role="group" aria-label="How to compare">
            <Toggle on={!look.ghost} shortcut="G" onClick={setGhost(false)}>Side by side</Toggle>
            <Toggle on={look.ghost} shortcut="G" onClick={setGhost(true)}>Ghost</Toggle>
          </div>
        )}
        <div class="joined" role="group" aria-label="What to draw">
          <Toggle on={look.skins} shortcut="M" onClick={flip("skins")}>Skin</Toggle>
          <Toggle on={look.skeletons} shortcut="K" onClick={flip("skeletons")}>Skeleton</Toggle>
        </div>
        <span class="spacer" />
        <label>
          Up{" "}
          <select
            value={viewpoint.up}
            onChange={(event) => setViewpoint({ ...viewpoint, up: event.currentTarget.value as Viewpoint["up"] })}
          >
            <option value="auto">Auto</option>
            {Object.keys(axes).map((axis) => <option key={axis}>{axis}</option>)}
          </select>
        </label>
        <button title="Key: F" onClick={frame("hands")}>Frame hands</button>
        {reel.setup.cameras.length > 0 && <button onClick={frame("rig")}>Frame cameras</button>}
      </div>
      <div class={look.ghost ? "viewport" : "viewport split"}>
        <canvas ref={canvas} role="img" aria-label="The hands in 3D. Drag, or press W, A, S and D, to orbit." />
        <div class="captions">
          {hasRaw && <Swatch colour={rawColour}>{look.ghost && look.skins ? "Raw, as a ghost" : "Raw"}</Swatch>}
          <Swatch colour={refinedColour}>Refined</Swatch>
        </div>
        <div class="key">
          {look.skins && <Swatch colour={palette.contact}>Contact</Swatch>}
          {look.skins && <Swatch colour={palette.penetration}>Penetration</Swatch>}
          <Swatch colour={palette.inferred}>Inferred</Swatch>
          {(look.skeletons || !look.skins) && <UncertaintyKey reel={reel} />}
        </div>
        <Absences reel={reel} skins={look.skins} />
        {inset}
        {stage === "unsupported" && (
          <Notice title="This browser cannot draw in 3D">
            <p>Turn on WebGL 2 or hardware acceleration in its settings. The charts work without it.</p>
          </Notice>
        )}
      </div>
    </>
  );
}
