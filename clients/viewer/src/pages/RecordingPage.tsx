import { useEffect, useMemo, useState } from "preact/hooks";
import { type Api, explain, statusOf } from "../api/Api";
import { fetchTake, partPath, type Recording, recordingPath } from "../api/recordings";
import { readEvents } from "../api/takes";
import { count, date } from "../format";
import type { Desk } from "../model/Desk";
import { TakeStream } from "../model/TakeStream";
import { CameraCharts } from "../ui/CameraCharts";
import { useAction, useChanges, usePoll } from "../ui/hooks";
import { Banner, Notice, Reconnecting } from "../ui/Notice";
import { PersonChoice } from "../ui/PersonChoice";
import { Player } from "../ui/Player";
import { RecordingBadge, RecordingDownload } from "../ui/RecordingParts";
import { Thinning } from "../ui/Thinning";

const periodMs = 5000;

interface Props {
  api: Api;
  id: string;

  /** Where to refine it again, if the caller may. */
  desk?: Desk;
}

/** @param stored How many frames the person has by now. */
function Playback({ api, id, person, stored }: Props & { person: string; stored: number }) {
  const [loads, setLoads] = useState(0);
  const stream =
    useMemo(() => new TakeStream((signal) => readEvents(api, partPath(id, "scenes", person), { signal })), [loads]);
  useEffect(() => () => stream.cancel(), [stream]);
  useChanges(stream, 100);
  const { info, reel, failure } = stream;
  const reload = <button onClick={() => setLoads(loads + 1)}>Load again</button>;
  return (
    <>
      {failure && <Banner action={reload}>{failure}</Banner>}
      {info && !failure && stored > info.frames && (
        <Banner action={reload}>These are its first {count(info.frames)} frames. It has {count(stored)} by now.</Banner>
      )}
      {info && stream.isRunning && (
        <label class="muted">Loading <progress max={info.frames} value={stream.framesDone} /></label>
      )}
      <Thinning stream={stream} />
      {info && reel?.current ? (
        <Player key={loads} reel={reel}><CameraCharts rig={reel.setup.cameras} reports={info.cameraReports} /></Player>
      ) : !failure && <Notice title="Loading…" isBusy />}
    </>
  );
}

/** A recording as its session refined it, beside its input. */
export function RecordingPage({ api, id, desk }: Props) {
  const { last: recording, failure } = usePoll<Recording>(api, recordingPath(id), periodMs);
  const [chosen, choose] = useState("");
  const action = useAction();
  if (statusOf(failure) === 404) {
    return <Notice title={explain(failure)}><p>It may have expired, or been deleted.</p></Notice>;
  }

  const lost = failure !== undefined && <Reconnecting cause={failure} />;
  if (!recording) return <>{lost}<Notice title="Connecting…" isBusy /></>;
  const { session, people, fault } = recording;
  const person = people.find(({ name }) => name === chosen) ?? people[0];
  async function refineOffline(name: string) {
    const take = await fetchTake(api, id, "input", name);
    desk?.open([{ path: "take.zip", open: () => Promise.resolve(take) }], { name: session });
    location.hash = "#/file";
  }

  const shared = { api, recording, person: person?.name ?? "" };
  return (
    <>
      <div class="heading">
        <h1><bdi>{session}</bdi></h1>
        <RecordingBadge recording={recording} />
        <span class="muted">{date(recording.epoch)}</span>
        <PersonChoice people={people.map(({ name }) => name)} person={shared.person} onChoose={choose} />
        <span class="spacer" />
        {person && <RecordingDownload {...shared} part="refined">Download refined</RecordingDownload>}
        {person && <RecordingDownload {...shared} part="input">Download input</RecordingDownload>}
        {person && desk && (
          <button disabled={action.isBusy} onClick={() => action.run(() => refineOffline(person.name))}>
            Refine offline
          </button>
        )}
      </div>
      {lost}
      {action.failure && <Banner>{action.failure}</Banner>}
      {fault && <Banner>{explain(fault)}</Banner>}
      {person
        ? <Playback key={person.name} api={api} id={id} person={person.name} stored={Number(person.frames)} />
        : <Notice title="It has no stored frames" />}
    </>
  );
}
