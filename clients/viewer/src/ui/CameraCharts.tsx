import { useMemo } from "preact/hooks";
import type { RigCamera } from "../api/scenes";
import type { CameraReport } from "../api/sessions";
import { cameraColour } from "../palette";
import { Chart } from "./Chart";

interface Props {
  rig: RigCamera[];
  reports: readonly CameraReport[];

  /** Whose views to chart, in a live session. A take has none. */
  person?: string;
}

function chartsOf({ rig, reports, person }: Props) {
  const theirs = reports.map(({ cameras }) => cameras.filter((camera) => camera.person === person));
  const errors = (hasLens: boolean, scale: number) => rig
    .flatMap(({ pose: { id }, slopes }, i) => ((slopes !== undefined) !== hasLens ? [] : {
      label: id,
      colour: cameraColour(i),
      values: theirs
        .map((cameras) => cameras.find(({ name }) => name === id)?.error)
        .map((error) => (error === undefined ? null : scale * error)),
    }));
  const origin = reports.at(person === undefined ? 0 : -1)?.t ?? 0;
  return { times: reports.map(({ t }) => t - origin), cameras: errors(true, 1), trackers: errors(false, 1000) };
}

/** How well each of a rig's cameras and trackers agrees with the others. */
export function CameraCharts(props: Props) {
  const { times, cameras, trackers } = useMemo(() => chartsOf(props), [props.rig, props.reports, props.person]);
  const summary = props.person === undefined ? "mean" : "latest";
  const shared = { times, summary, hint: "How far each is from the fused hand." } as const;
  return (
    <>
      {cameras.length > 0 && <Chart {...shared} title="Reprojection error" unit="px" series={cameras} />}
      {trackers.length > 0 && <Chart {...shared} title="Tracker error" unit="mm" series={trackers} />}
    </>
  );
}
