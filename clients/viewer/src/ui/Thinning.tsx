import { count } from "../format";
import type { TakeStream } from "../model/TakeStream";

/** Says so if frames were skipped, as they are in a long or a fast take. */
export function Thinning({ stream: { info, reel, isRunning, failure } }: { stream: TakeStream }) {
  const shown = reel?.scenes.length ?? 0;
  return !info || isRunning || failure || shown >= info.frames ? null : (
    <p class="muted">
      The picture and the charts have {count(shown)} of the {count(info.frames)} frames, evenly spread. A download has
      all.
    </p>
  );
}
