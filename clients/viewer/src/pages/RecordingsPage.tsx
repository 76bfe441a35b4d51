import type { Api } from "../api/Api";
import { type Recording, type RecordingList, recordingPath } from "../api/recordings";
import { bytes, count, date } from "../format";
import { ConfirmButton } from "../ui/ConfirmButton";
import { useAction, usePoll } from "../ui/hooks";
import { Notice, Reconnecting } from "../ui/Notice";
import { linkToRecording, RecordingBadge, RecordingDownload } from "../ui/RecordingParts";

/** A silo stores frames about this often. */
const periodMs = 5000;

function Entry({ api, recording, onDelete }: { api: Api; recording: Recording; onDelete: () => void }) {
  const { id, session, epoch, frames, expires, people, fault } = recording;
  const [only] = people.length === 1 ? people : [];
  return (
    <li class="card toolbar">
      <div class="summary">
        <div class="toolbar"><h3><bdi>{session}</bdi></h3><RecordingBadge recording={recording} /></div>
        <p class="muted">
          {date(epoch)} · {count(frames)} frames{people.length > 1 && ` of ${people.length} people`}
          {" · "}{bytes(recording.bytes)}{expires !== "0" && ` · kept until ${date(expires)}`}
        </p>
        {fault && <p class="fault">{fault}</p>}
      </div>
      <div class="toolbar">
        {people.length > 0 && <a class="button primary" href={linkToRecording(id)}>Play</a>}
        {only && (
          <RecordingDownload api={api} recording={recording} part="refined" person={only.name}>
            Download
          </RecordingDownload>
        )}
        <ConfirmButton verb="Delete" onConfirm={onDelete} />
      </div>
    </li>
  );
}

export function RecordingsPage({ api }: { api: Api }) {
  const list = usePoll<RecordingList>(api, "v1/recordings", periodMs);
  const action = useAction();
  const remove = (id: string) => () =>
    action.run(() => api.request(recordingPath(id), { method: "DELETE" }).then(() => list.refresh()));
  const { recordings = [], maxBytes } = list.last ?? {};
  const used = recordings.reduce((sum, recording) => sum + Number(recording.bytes), 0);
  return (
    <div class="narrow">
      <div class="heading">
        <h1>Recordings</h1>
        <span class="spacer" />
        {maxBytes && <span class="muted">{bytes(used)} of {bytes(maxBytes)}</span>}
      </div>
      {list.failure !== undefined && <Reconnecting cause={list.failure} />}
      {action.failure && <p class="fault" role="alert">{action.failure}</p>}
      {recordings.length > 0 ? (
        <ul class="recordings">
          {recordings.map((item) => <Entry key={item.id} api={api} recording={item} onDelete={remove(item.id)} />)}
        </ul>
      ) : !list.current ? <Notice title="Loading recordings…" isBusy /> : (
        <Notice title="Nothing has been recorded">
          <p>A session is recorded if it is opened with the option <code>{'{"record": true}'}</code>.</p>
        </Notice>
      )}
    </div>
  );
}
