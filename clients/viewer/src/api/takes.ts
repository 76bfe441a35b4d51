import type { Api } from "./Api";
import type { Packed, Scene, Setup } from "./scenes";

/** A file, and where it lay in what was dropped. */
export interface PlacedFile {
  path: string;
  file: Blob;
}

export interface TakeInfo {
  frames: number;
  wasRefined: boolean;
  notes: string[];
  warnings: string[];
}

interface TakeEvent {
  take?: TakeInfo & { setup: Packed<Setup> };
  scene?: Packed<Scene>;
  archive?: string;
  error?: string;
}

/** @param options The flags of `tracking import`, by name. */
export async function* refineTake(api: Api, files: PlacedFile[], options: Record<string, string>, signal: AbortSignal) {
  const path = `v1/takes/refine?${new URLSearchParams(options).toString()}`;
  const { body } = await api.request(path, { method: "POST", body: formOf(files), signal });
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
  const body = formOf([{ path: "take.zip", file: archive }]);
  return (await api.request(`v1/takes/export?format=${format}`, { method: "POST", body })).blob();
}

function formOf(files: PlacedFile[]): FormData {
  const form = new FormData();
  for (const { path, file } of files) form.append("file", file, path);
  return form;
}
