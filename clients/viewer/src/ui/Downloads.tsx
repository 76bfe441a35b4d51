import { useState } from "preact/hooks";
import type { Api } from "../api/Api";
import { exportTake } from "../api/takes";
import { useAction } from "./hooks";

const formats = { zip: "Take (.zip)", glb: "glTF (.glb)", bvh: "BVH", csv: "CSV", trc: "TRC" };

export function save(file: Blob, name: string) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

interface Props {
  api: Api;
  archive: Blob;
  name: string;
  onSaved: () => void;
}

/** Saves a refined take, as it is or in another tool's format. */
export function Downloads({ api, archive, name, onSaved }: Props) {
  const [format, setFormat] = useState("zip");
  const { run, isBusy, failure } = useAction();
  async function download() {
    save(format === "zip" ? archive : await exportTake(api, archive, format), `${name}.${format}`);
    onSaved();
  }

  return (
    <>
      {failure && <span class="fault" role="alert">{failure}</span>}
      <select aria-label="Format" value={format} onChange={(event) => setFormat(event.currentTarget.value)}>
        {Object.entries(formats).map(([value, label]) => <option key={value} value={value}>{label}</option>)}
      </select>
      <button class="primary" disabled={isBusy} onClick={() => run(download)}>
        {isBusy ? "Exporting…" : "Download"}
      </button>
    </>
  );
}
