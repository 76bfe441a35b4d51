import { useMemo } from "preact/hooks";
import type { Api } from "../api/Api";
import type { PlacedFile } from "../api/takes";
import { filesOfList } from "../model/droppedFiles";
import type { TakeJob } from "../model/TakeJob";
import { Downloads } from "../ui/Downloads";
import { count } from "../ui/format";
import { useChanges } from "../ui/hooks";
import { ImportForm } from "../ui/ImportForm";
import { Banner, Notice } from "../ui/Notice";
import { Player } from "../ui/Player";

interface Props {
  api: Api;
  job: TakeJob | undefined;
  onOpen: (files: PlacedFile[], name?: string, options?: Record<string, string>) => void;
  onClose: () => void;
}

const Picker = (props: { label: string; folder?: boolean; onOpen: Props["onOpen"] }) => (
  <label class={props.folder ? "button" : "button primary"}>
    {props.label}
    <input
      type="file"
      multiple
      ref={(input) => void input?.toggleAttribute("webkitdirectory", props.folder === true)}
      onChange={(event) => props.onOpen(filesOfList(event.currentTarget.files))}
    />
  </label>
);

const Invitation = ({ onOpen }: Pick<Props, "onOpen">) => (
  <div class="narrow dropzone">
    <Notice title="Drop a recording anywhere on this page">
      <p>The silo refines it, and shows it beside the original. Then you can download the result. Nothing is kept.</p>
      <div class="toolbar">
        <Picker label="Choose files" onOpen={onOpen} />
        <Picker label="Choose a folder" folder onOpen={onOpen} />
      </div>
      <ul>
        <li><b>A take:</b> its folder or a .zip, with its objects' meshes.</li>
        <li><b>3D keypoints:</b> CSV, TSV, TRC, C3D, NumPy, or JSON from MediaPipe, WebXR or OpenXR.</li>
        <li><b>Several cameras:</b> their 2D keypoints, with the calibration.</li>
      </ul>
    </Notice>
  </div>
);

export function FilePage({ api, job, onOpen, onClose }: Props) {
  useChanges(job, 100);
  const jobKey = useMemo(() => ({}), [job]);
  if (!job) return <Invitation onOpen={onOpen} />;

  const { name, info, reel, archive, failure } = job;
  const form = <ImportForm options={job.options} onSubmit={(options) => onOpen(job.files, name, options)} />;
  return (
    <>
      <div class="heading">
        <h1><bdi>{name}</bdi></h1>
        {info && <span class="muted">{count(info.frames)} frames{info.wasRefined && ", already refined"}</span>}
        <span class="spacer" />
        {info && !archive && !failure && (
          <label class="muted">Refining <progress max={info.frames} value={job.framesDone} /></label>
        )}
        {archive && <Downloads api={api} archive={archive} name={info?.wasRefined ? name : `${name}-refined`} />}
        <button onClick={onClose}>{archive || failure ? "Open another" : "Cancel"}</button>
      </div>
      {info?.warnings.map((warning) => <Banner key={warning}>Warning: {warning}.</Banner>)}
      {failure ? (
        <Notice title="This could not be refined">
          <p class="fault">{failure}</p>
          <p>If that asks for a flag such as <code>--units</code>, give it here.</p>
          {form}
        </Notice>
      ) : !reel?.current ? <Notice title={info ? "Refining…" : "Reading the files…"} isBusy /> : (
        <Player key={jobKey} reel={reel} hasRaw={!info?.wasRefined}>
          {!info?.wasRefined && (
            <section class="card">
              <h3>How it was read</h3>
              {(info?.notes.length ? info.notes : ["As a take."]).map((note) => <p key={note}>{note}</p>)}
              <details><summary>Read it another way</summary>{form}</details>
            </section>
          )}
        </Player>
      )}
    </>
  );
}
