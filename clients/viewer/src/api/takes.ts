import { bytes } from "../format";
import { type Api, ApiError } from "./Api";
import type { Packed, Scene, Setup } from "./scenes";
import type { CameraReport } from "./sessions";

const exportTimeoutMs = 600_000;

/** A file, and where it lay in what was dropped. */
export interface PlacedFile {
  path: string;

  /** Gives the file as it is now, where the browser allows that, or else as it was when it was chosen. */
  open: () => Promise<Blob>;
}

/** What to refine, and how to read it. */
export interface TakeRequest {
  name: string;
  files: PlacedFile[];

  /** Whether the recording is the one that `tracking view` was given, which its silo reads from disk. */
  isOpened?: boolean;

  /** The flags of `tracking import` that have values, by name. */
  options: Record<string, string>;

  /** The flags that name files: `calibration`, `joints`, and those of {@link objectFlag}. */
  attachments: Record<string, PlacedFile[]>;
}

export interface TakeInfo {
  frames: number;
  wasRefined: boolean;
  notes: string[];
  warnings: string[];
  objectsWithoutMesh: string[];
  cameraReports: CameraReport[];
}

/** Mirrors silo/Tracking.Silo/Takes/TakeEvent.cs. */
export interface TakeEvent {
  waiting?: boolean;
  take?: TakeInfo;
  setup?: Packed<Setup>;
  scene?: Packed<Scene>;
  end?: boolean;
  archive?: string;
  error?: string;
}

export const objectFlag = (flag: "object" | "poses", id: string) => `${flag}=${encodeURIComponent(id)}`;

export async function* refineTake(api: Api, request: TakeRequest, maxBytes: number, signal: AbortSignal) {
  if (request.files.length === 0 && !request.isOpened) throw new ApiError(400, "the folder is empty");
  const query = new URLSearchParams({ ...request.options, ...(request.isOpened && { opened: "true" }) });
  const init = { method: "POST", body: await formOf(request, maxBytes), signal };
  yield* readEvents(api, `v1/takes/refine?${query.toString()}`, init);
}

export async function* readEvents(api: Api, path: string, init: RequestInit) {
  const { body } = await api.request(path, init, Infinity);
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const [first, ...others] = chunk.value.split("\n");
    const lines = [rest + (first ?? ""), ...others];
    rest = lines.pop() ?? "";
    yield* lines.map((line) => JSON.parse(line) as TakeEvent);
  }
}

export async function exportTake(api: Api, archive: Blob, format: string): Promise<Blob> {
  const body = new FormData();
  body.append("file", archive, "take.zip");
  return (await api.request(`v1/takes/export?format=${format}`, { method: "POST", body }, exportTimeoutMs)).blob();
}

/** Finds the faults that a browser would report as a lost connection, once the upload had begun. */
async function formOf({ files, attachments }: TakeRequest, maxBytes: number): Promise<FormData> {
  const form = new FormData();
  let total = 0;
  for (const [field, some] of Object.entries({ file: files, ...attachments })) {
    for (const file of some) {
      const contents = await readable(file);
      total += contents.size;
      form.append(field, contents, file.path);
    }
  }

  if (total <= maxBytes) return form;
  throw new ApiError(413, `the files have ${bytes(total)}, and this silo takes ${bytes(maxBytes)} `
    + "(Takes:MaxBytes); use tracking view or tracking refine");
}

async function readable({ path, open }: PlacedFile): Promise<Blob> {
  try {
    const contents = await open();
    await contents.slice(0, 1).arrayBuffer();
    return contents;
  } catch {
    throw new ApiError(400, `${path} has changed on disk, and the browser will not read it until it is chosen again`);
  }
}
