import { useMemo } from "preact/hooks";
import type { Scene } from "../api/scenes";
import type { Reel } from "../model/Reel";
import { assorted, palette } from "../palette";
import { Chart, type Series, useTimeAxis } from "./Chart";

const penetrationHint = "Skin inside an object or the other hand. Only refined flesh flattens.";

function uncertaintyOf({ refined }: Scene): number | undefined {
  const all = refined.hands.flatMap((hand) => hand.uncertainty ?? []);
  return all.length > 0 ? all.reduce((sum, metres) => sum + metres) / all.length : undefined;
}

const hasValues = (series: Series[]) => series.some(({ values }) => values.some((value) => value !== null));

function chartsOf(scenes: readonly Scene[]) {
  // Metres become millimetres, and seconds milliseconds.
  const series = (label: string, colour: string, read: (scene: Scene) => number | undefined): Series => ({
    label,
    colour,
    values: scenes.map(read).map((value) => (value === undefined ? null : 1000 * value)),
  });
  const compare = (measure: "jitter" | "penetration") => [
    ...(scenes.some((scene) => scene.raw) ? [series("Raw", palette.raw, (scene) => scene.raw?.[measure])] : []),
    series("Refined", palette.refined, (scene) => scene.refined[measure]),
  ];
  return {
    jitter: compare("jitter"),
    penetration: compare("penetration"),
    correction: [series("Raw to refined", palette.muted, (scene) => scene.correction)],
    uncertainty: [series("Of a keypoint", palette.uncertainty, uncertaintyOf)],
    latency: [
      series("Queue", assorted[0], (scene) => scene.stages?.queue),
      series("Look-ahead", assorted[1], (scene) => scene.stages?.lookAhead),
      series("Refine", assorted[2], (scene) => scene.stages?.refine),
      series("Publish", assorted[3], (scene) => scene.stages?.publish),
    ],
  };
}

/** Names the objects that have no mesh, as the end of a sentence. Empty if there are none. */
function describeBare({ scenes, setup, isLive }: Reel): string {
  const ids = new Set(scenes.flatMap(({ refined }) => refined.objects.map(({ id }) => id)));
  const bare = [...ids].filter((id) => !setup.solids.includes(id)).map((id) => `“${id}”`);
  const advice = isLive ? " A session gets its meshes from the option “objects”, when it is opened." : "";
  return bare.length === 0 ? "" : `${bare.join(", ")}, which ${bare.length > 1 ? "have" : "has"} no mesh.${advice}`;
}

/** Raw against refined, over what the timeline holds. */
export function QualityCharts({ reel }: { reel: Reel }) {
  const shared = useTimeAxis(reel);
  const { scenes } = reel;
  const { jitter, penetration, correction, uncertainty, latency } = useMemo(() => chartsOf(scenes), [scenes]);
  const bare = useMemo(() => describeBare(reel), [scenes]);
  return (
    <>
      <Chart {...shared} title="Jitter" unit="mm per frame²" hint="How much the keypoints shake." series={jitter} />
      {hasValues(penetration) ? (
        <Chart
          {...shared}
          title="Penetration"
          unit="mm"
          summary="peak"
          hint={`${penetrationHint}${bare && ` Not measured for ${bare}`}`}
          series={penetration}
        />
      ) : (
        <figure class="card" aria-label="Penetration">
          <h3>Penetration <small>not measured</small></h3>
          <p>{bare ? `It cannot be for ${bare}` : "That needs a hand, and an object's mesh or the other hand."}</p>
        </figure>
      )}
      {scenes[0]?.raw && (
        <Chart {...shared} title="Correction" unit="mm" hint="How far the keypoints were moved." series={correction} />
      )}
      {hasValues(uncertainty) && (
        <Chart {...shared} title="Uncertainty" unit="mm" hint="The error to expect." series={uncertainty} />
      )}
      {reel.isLive && (
        <Chart {...shared} title="Latency" unit="ms" hint="From sending a frame to its answer." series={latency} />
      )}
    </>
  );
}
