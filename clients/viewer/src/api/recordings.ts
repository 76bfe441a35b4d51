// What the viewer reads of recordings.proto.
import type { Api } from "./Api";

export interface Recording {
  id: string;
  session: string;
  epoch: string;
  state: `RECORDING_STATE_${"UNSPECIFIED" | "RECORDING" | "STORING" | "COMPLETE" | "INCOMPLETE"}`;
  frames: string;
  bytes: string;
  expires: string;
  people: { name: string; frames: string }[];
  fault: string;
}

export interface RecordingList {
  recordings: Recording[];
  maxBytes: string;
}

export const recordingPath = (id: string) => `v1/recordings/${encodeURIComponent(id)}`;

export const partPath = (id: string, part: "input" | "refined" | "scenes", person: string) =>
  `${recordingPath(id)}/${part}?person=${encodeURIComponent(person)}`;

/** One person's frames, as a zipped take. */
export const fetchTake = async (api: Api, id: string, part: "input" | "refined", person: string) =>
  (await api.request(partPath(id, part, person), {}, Infinity)).blob();
