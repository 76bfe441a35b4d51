import type { Rejection } from "../api/scenes";
import { count } from "../format";

/** "OutOfOrder" becomes "Out of order". */
const inWords = (code: string) => code.replace(/(?<!^)[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);

/** How many frames a session has rejected, and the latest reason of each kind. */
export function Rejections({ total, latest }: { total: number; latest: readonly Rejection[] }) {
  return (
    <section class="card rejections" aria-label="Rejected frames">
      <h3>Rejected frames <small>{total === 0 ? "none" : count(total)}</small></h3>
      {latest.length > 0 && (
        <ol tabIndex={0} aria-label="The latest first">
          {latest.toReversed().map(({ kind, count: times, code, t, person, reason }) => (
            <li key={kind}>
              <b>{inWords(code)}</b>
              {times > 1 && <small> {count(times)} times{t !== undefined && ", last"}</small>}
              <small>{t !== undefined && ` at ${t.toFixed(3)} s`}{person && <> from <bdi>{person}</bdi></>}</small>
              <p>{reason}</p>
            </li>
          ))}
        </ol>
      )}
    </section>
  );
}
