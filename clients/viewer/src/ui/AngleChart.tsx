import { useMemo, useState } from "preact/hooks";
import { MathUtils } from "three";
import type { Scene } from "../api/scenes";
import type { Reel } from "../model/Reel";
import { assorted } from "../palette";
import { Chart, type Series, useTimeAxis } from "./Chart";

const sides = [
  { label: "Right", left: false, colour: assorted[2] },
  { label: "Left", left: true, colour: assorted[5] },
];

/** "index_pip_flexion" becomes "Index PIP flexion". */
const inWords = (name: string) =>
  name.replace(/^.|_(cmc|mcp|[pd]?ip)_/g, (part) => part.toUpperCase()).replaceAll("_", " ");

const seriesOf = (scenes: readonly Scene[], angle: number): Series[] => sides
  .map(({ label, left, colour }) => ({
    label,
    colour,
    values: scenes
      .map(({ refined }) => refined.hands.find((hand) => hand.left === left)?.angles?.[angle])
      .map((radians) => (radians === undefined ? null : MathUtils.radToDeg(radians))),
  }))
  .filter(({ values }) => values.some((value) => value !== null));

/** One joint's angle in each refined hand. There is none for a take that was refined without angles. */
export function AngleChart({ reel }: { reel: Reel }) {
  const axis = useTimeAxis(reel);
  const { scenes, setup: { angleNames } } = reel;
  const [angle, setAngle] = useState(Math.max(0, angleNames.indexOf("index_pip_flexion")));
  const series = useMemo(() => seriesOf(scenes, angle), [scenes, angle]);
  const summary = axis.playhead === undefined ? "mean" : "at the playhead";
  return series.length === 0 ? null : (
    <Chart {...axis} title="Joint angle" unit="degrees" summary={summary} series={series}>
      <select aria-label="Joint" value={angle} onChange={(event) => setAngle(event.currentTarget.selectedIndex)}>
        {angleNames.map((name, i) => <option key={name} value={i}>{inWords(name)}</option>)}
      </select>
    </Chart>
  );
}
