import type { Api } from "../api/Api";
import { fetchTake, type Recording } from "../api/recordings";
import { save } from "./Downloads";
import { useAction } from "./hooks";

const states = {
  RECORDING_STATE_UNSPECIFIED: ["quiet", "Unknown"],
  RECORDING_STATE_RECORDING: ["quiet", "Recording"],
  RECORDING_STATE_STORING: ["quiet", "Storing"],
  RECORDING_STATE_COMPLETE: ["good", "Complete"],
  RECORDING_STATE_INCOMPLETE: ["warning", "Incomplete"],
} as const;

export const linkToRecording = (id: string) => `#/recordings/${encodeURIComponent(id)}`;

export function RecordingBadge({ recording: { state, fault } }: { recording: Recording }) {
  const [tone, label] = states[state];
  return <span class={`badge ${fault ? "warning" : tone}`} title={fault}>{label}</span>;
}

interface Props {
  api: Api;
  recording: Recording;
  part: "input" | "refined";
  person: string;
  children: string;
}

export function RecordingDownload({ api, recording: { id, session }, part, person, children }: Props) {
  const { run, isBusy, failure } = useAction();
  const name = `${[session, person, part].filter((word) => word !== "").join("-")}.zip`;
  return (
    <>
      {failure && <span class="fault" role="alert">{failure}</span>}
      <button disabled={isBusy} onClick={() => run(async () => save(await fetchTake(api, id, part, person), name))}>
        {children}
      </button>
    </>
  );
}
