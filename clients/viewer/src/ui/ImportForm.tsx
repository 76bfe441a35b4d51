import { useState } from "preact/hooks";
import { objectFlag, type PlacedFile, type TakeRequest } from "../api/takes";
import { Picker } from "./Picker";

const texts = { units: "m, cm, mm", "mesh-units": "m, cm, mm", fps: "Auto" };

const choices = {
  side: ["left", "right", "swap", "keep"],
  mirror: ["x", "y", "z", "none"],
  joints: ["mediapipe", "mano"],
};

/** The flags of `tracking import`, for files that do not say how they are to be read. Messages use the same names. */
export function ImportForm({ request, onSubmit }: { request: TakeRequest; onSubmit: (request: TakeRequest) => void }) {
  const [attachments, setAttachments] = useState(request.attachments);
  const [id, setId] = useState("");
  const attach = (flag: string) => (files: PlacedFile[]) => setAttachments({ ...attachments, [flag]: files });
  const detach = (flag: string) => () =>
    setAttachments(Object.fromEntries(Object.entries(attachments).filter(([other]) => other !== flag)));

  function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }) {
    event.preventDefault();
    const fields = [...new FormData(event.currentTarget)] as [string, string][];
    onSubmit({ ...request, options: Object.fromEntries(fields.filter(([, value]) => value !== "")), attachments });
  }

  return (
    <form class="import" onSubmit={submit}>
      <div class="fields">
        {Object.entries(texts).map(([name, hint]) => (
          <label key={name}>
            <code>--{name}</code>
            <input name={name} defaultValue={request.options[name]} placeholder={hint} />
          </label>
        ))}
        {Object.entries(choices).map(([name, values]) => (
          <label key={name}>
            <code>--{name}</code>
            <select name={name}>
              <option value="">Auto</option>
              {values.map((value) => (
                <option key={value} selected={request.options[name] === value}>{value}</option>
              ))}
            </select>
          </label>
        ))}
      </div>
      <div class="toolbar">
        <Picker label="--calibration…" takes="files" onPick={attach("calibration")} />
        <Picker label="--joints map…" takes="file" onPick={attach("joints")} />
      </div>
      <div class="toolbar">
        <input
          aria-label="An object's ID"
          placeholder="An object's ID"
          value={id}
          onInput={(event) => setId(event.currentTarget.value)}
        />
        <fieldset class="toolbar" disabled={id === ""}>
          <Picker label="--object mesh…" takes="file" onPick={attach(objectFlag("object", id))} />
          <Picker label="--poses…" takes="file" onPick={attach(objectFlag("poses", id))} />
        </fieldset>
      </div>
      {Object.entries(attachments).map(([flag, files]) => (
        <p key={flag} class="toolbar">
          <code>--{decodeURIComponent(flag).replace("=", " ")}</code>
          <bdi>{files.map(({ path }) => path).join(", ")}</bdi>
          <button type="button" onClick={detach(flag)}>Remove</button>
        </p>
      ))}
      <button class="primary">Refine again</button>
    </form>
  );
}
