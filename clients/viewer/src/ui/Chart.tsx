import type { ComponentChildren } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import uPlot from "uplot";
import type { Reel } from "../model/Reel";
import { palette } from "../palette";
import { useChanges } from "./hooks";
import { Swatch } from "./Swatch";

const height = 68;

export interface Series {
  label: string;
  colour: string;
  values: (number | null)[];
}

interface Props {
  title: string;
  unit: string;
  hint?: string;

  /** Seconds. */
  times: number[];
  series: Series[];

  /** Which figure of each series its legend gives. */
  summary?: "mean" | "peak" | "latest" | "at the playhead";

  /** The time to mark. */
  playhead?: number;

  /** Controls, for above the legend. */
  children?: ComponentChildren;
}

/** The times of a reel's scenes for a chart, and its playhead while it stands still. It follows the reel's changes. */
export function useTimeAxis(reel: Reel): Pick<Props, "times" | "playhead"> {
  useChanges(reel, reel.isPlaying ? 400 : 30);
  const { scenes, place, isLive } = reel;
  const times = useMemo(() => scenes.map(({ t }) => t - (scenes.at(isLive ? -1 : 0)?.t ?? 0)), [scenes]);
  return { times, playhead: reel.isPlaying ? undefined : times[place] };
}

function summarise(all: Series["values"], how: NonNullable<Props["summary"]>, place: number): string {
  const values = all.filter((value) => value !== null);
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const figure = { mean, peak: Math.max(...values), latest: values.at(-1), "at the playhead": all[place] }[how] ?? NaN;
  return Number.isFinite(figure) ? figure.toFixed(figure < 100 ? 1 : 0) : "–";
}

function optionsFor(series: Series[]): uPlot.Options {
  const axis = { stroke: palette.muted, font: "10px system-ui, sans-serif", ticks: { show: false }, gap: 3 };
  return {
    width: 0,
    height,
    padding: [6, 12, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false },
      y: { range: (_plot, least, most) => [Math.min(0, 1.05 * least), Math.max(1, 1.05 * most)] },
    },
    axes: [
      { ...axis, size: 16, grid: { show: false }, values: (_plot, times) => times.map((time) => `${time} s`) },
      { ...axis, size: 32, space: 16, grid: { stroke: palette.grid, width: 1 } },
    ],
    series: [{}, ...series.map(({ colour }) => ({ stroke: colour, width: 1.25, points: { show: false } }))],
  };
}

/** Some series over time, with one figure for each. */
export function Chart({ title, unit, hint, times, series, summary = "mean", playhead, children }: Props) {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  useEffect(() => {
    const element = holder.current;
    if (!element) return undefined;
    const made = (plot.current = new uPlot(optionsFor(series), [[]], element));
    const sizes = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height }));
    sizes.observe(element);
    return () => {
      sizes.disconnect();
      made.destroy();
    };
  }, [series.map(({ colour }) => colour).join()]);
  useEffect(() => plot.current?.setData([times, ...series.map(({ values }) => values)]), [times, series]);

  const [start = 0, end = 0] = [times[0], times.at(-1)];
  useEffect(() => {
    const share = playhead === undefined || end <= start ? -1 : (playhead - start) / (end - start);
    plot.current?.over.style.setProperty("--playhead", `${100 * share}%`);
  }, [playhead, start, end]);

  const place = times.indexOf(playhead ?? NaN);
  return (
    <figure class="card chart" aria-label={title}>
      <figcaption>
        <h3>{title} <small>{summary}, {unit}</small></h3>
        {hint && <p>{hint}</p>}
        {children}
        <div class="figures">
          {series.map(({ label, colour, values }) => (
            <Swatch key={label} colour={colour}><bdi>{label}</bdi> <b>{summarise(values, summary, place)}</b></Swatch>
          ))}
        </div>
      </figcaption>
      <div class="plot" ref={holder} aria-hidden="true" />
    </figure>
  );
}
