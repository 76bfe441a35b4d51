import { useState } from "preact/hooks";
import { type Api, explain } from "../api/Api";
import { exportTake } from "../api/takes";

const formats = { zip: "Take (.zip)", glb: "glTF (.glb)", bvh: "BVH", csv: "CSV", trc: "TRC" };

function save(file: Blob, name: string) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Saves a refined take, as it is or in another tool's format. */
export function Downloads({ api, archive, name }: { api: Api; archive: Blob; name: string }) {
  const [format, setFormat] = useState("zip");
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState<string>();
  async function download() {
    setBusy(true);
    setFailure(undefined);
    try {
      save(format === "zip" ? archive : await exportTake(api, archive, format), `${name}.${format}`);
    } catch (error) {
      setFailure(explain(error));
    }

    setBusy(false);
  }

  return (
    <>
      {failure && <span class="fault" role="alert">{failure}</span>}
      <select aria-label="Format" value={format} onChange={(event) => setFormat(event.currentTarget.value)}>
        {Object.entries(formats).map(([value, label]) => <option key={value} value={value}>{label}</option>)}
      </select>
      <button class="primary" disabled={isBusy} onClick={() => void download()}>
        {isBusy ? "Exporting…" : "Download"}
      </button>
    </>
  );
}
