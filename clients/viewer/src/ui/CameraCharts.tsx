import type { RigCamera } from "../api/scenes";
import type { CameraReport } from "../model/LiveSession";
import { assorted, palette } from "../palette";
import { Chart } from "./Chart";

interface Props {
  rig: RigCamera[];
  reports: readonly CameraReport[];
  person: string;
}

/** How well each of a rig's cameras and trackers agrees with the others. */
export function CameraCharts({ rig, reports, person }: Props) {
  const theirs = reports.map(({ cameras }) => cameras.filter((camera) => camera.person === person));
  const times = reports.map(({ t }) => t - (reports.at(-1)?.t ?? 0));
  const errors = (hasLens: boolean, scale: number) => rig
    .filter((camera) => (camera.slopes !== undefined) === hasLens)
    .map(({ pose: { id } }, i) => ({
      label: id,
      colour: assorted[i % assorted.length] ?? palette.muted,
      values: theirs
        .map((cameras) => cameras.find(({ name }) => name === id)?.error)
        .map((error) => (error === undefined ? null : scale * error)),
    }));
  const [cameras, trackers] = [errors(true, 1), errors(false, 1000)];
  const shared = { times, summary: "latest", hint: "How far each is from the fused hand." } as const;
  return (
    <>
      {cameras.length > 0 && <Chart {...shared} title="Reprojection error" unit="px" series={cameras} />}
      {trackers.length > 0 && <Chart {...shared} title="Tracker error" unit="mm" series={trackers} />}
    </>
  );
}
