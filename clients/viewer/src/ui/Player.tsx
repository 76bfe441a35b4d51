import type { ComponentChildren } from "preact";
import type { Liveness } from "../model/LiveSession";
import { AngleChart } from "./AngleChart";
import { QualityCharts } from "./QualityCharts";
import { Timeline } from "./Timeline";
import { Viewport, type ViewportProps } from "./Viewport";

const shortcuts = [
  ["Space", "Pause or play"],
  ["← →", "Step; with Shift, ten"],
  ["[ ]", "Previous or next key pose"],
  [", .", "Previous or next grasp or release"],
  ["Home End", "Start; end or live"],
  ["W A S D", "Orbit, as dragging does"],
  ["+ −", "Zoom, as the wheel does"],
  ["F", "Frame the hands"],
  ["G M K", "Ghost, skin, skeleton"],
];

interface Props extends ViewportProps {
  liveness?: Liveness;
  children?: ComponentChildren;
}

/** A reel's picture, timeline and charts. Its children are further cards. Give it a new key for a new reel. */
export function Player({ children, liveness, ...viewport }: Props) {
  return (
    <div class="player">
      <div class="screen">
        <Viewport {...viewport} />
        <Timeline reel={viewport.reel} liveness={liveness} />
      </div>
      <aside aria-label="Measurements">
        <QualityCharts reel={viewport.reel} />
        <AngleChart reel={viewport.reel} />
        {children}
        <details class="card">
          <summary>Keyboard</summary>
          <dl>{shortcuts.map(([keys, effect]) => <div key={keys}><dt>{keys}</dt><dd>{effect}</dd></div>)}</dl>
        </details>
      </aside>
    </div>
  );
}
