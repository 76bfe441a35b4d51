import { useMemo } from "preact/hooks";
import type { Api } from "../api/Api";
import { objectFlag, type PlacedFile, type TakeInfo, type TakeRequest } from "../api/takes";
import type { Desk } from "../model/Desk";
import type { TakeJob } from "../model/TakeJob";
import { CameraCharts } from "../ui/CameraCharts";
import { Downloads } from "../ui/Downloads";
import { count } from "../format";
import { useChanges, usePoll } from "../ui/hooks";
import { ImportForm } from "../ui/ImportForm";
import { Banner, Notice, Reconnecting } from "../ui/Notice";
import { Picker } from "../ui/Picker";
import { Player } from "../ui/Player";
import { Thinning } from "../ui/Thinning";

const mostMeshesAskedFor = 4;

const Pickers = ({ again = "", onPick }: { again?: string; onPick: (files: PlacedFile[]) => void }) => (
  <div class="toolbar">
    <Picker label={`Choose files${again}`} takes="files" isPrimary={again === ""} onPick={onPick} />
    <Picker label={`Choose a folder${again}`} takes="folder" onPick={onPick} />
  </div>
);

const Invitation = ({ desk }: { desk: Desk }) => (
  <div class="narrow dropzone">
    <Notice title="Drop a recording anywhere on this page">
      <p>The silo refines it, and shows it beside the original. Then you can download the result. Nothing is kept.</p>
      <Pickers onPick={(files) => desk.open(files)} />
      <ul>
        <li><b>A take:</b> its folder or a .zip, with its objects' meshes.</li>
        <li><b>3D keypoints:</b> CSV, TSV, TRC, C3D, NumPy, or JSON from MediaPipe, WebXR or OpenXR.</li>
        <li><b>Several cameras:</b> their 2D keypoints, with the calibration.</li>
      </ul>
    </Notice>
  </div>
);

/** A long take's answer may rightly be silent for minutes, so the silo is asked separately whether it is there. */
function Watchdog({ api }: { api: Api }) {
  const { failure } = usePoll(api, "viewer.json", 2000);
  return failure === undefined ? null : <Reconnecting cause={failure} />;
}

function Failure({ desk, job: { request, failure } }: { desk: Desk; job: TakeJob }) {
  const { options, attachments } = request;
  return (
    <Notice title="This could not be refined">
      <p class="fault">{failure}</p>
      {!request.isOpened && <Pickers again=" again" onPick={(files) => desk.open(files, { options, attachments })} />}
      {(request.isOpened === true || request.files.length > 0) && (
        <>
          <p>If that asks for a flag, give it here.</p>
          <ImportForm request={request} onSubmit={(next) => desk.refine(next)} />
        </>
      )}
    </Notice>
  );
}

function Warnings({ desk, request, info }: { desk: Desk; request: TakeRequest; info: TakeInfo }) {
  const addMesh = (id: string) => (files: PlacedFile[]) =>
    desk.refine({ ...request, attachments: { ...request.attachments, [objectFlag("object", id)]: files } });
  return (
    <>
      {info.warnings.map((warning) => <Banner key={warning}>Warning: {warning}.</Banner>)}
      {info.objectsWithoutMesh.slice(0, mostMeshesAskedFor).map((id) => (
        <Banner key={id} action={<Picker label="Add its mesh" takes="file" onPick={addMesh(id)} />}>
          “<bdi>{id}</bdi>” has no mesh, so hands are not kept out of it, and penetration of it is not measured.
        </Banner>
      ))}
    </>
  );
}

const Progress = ({ job }: { job: TakeJob }) => (job.isWaiting ? (
  <Notice title="Waiting for its turn…" isBusy><p>The silo is busy with other files. Yours is in the queue.</p></Notice>
) : job.info ? <Notice title="Refining…" isBusy /> : (
  // A browser reads no answer until it has sent all, so it may not hear that it waits.
  <Notice title="Sending and reading the files…" isBusy>
    <p>While the silo works on other files, a large one may have to wait for its turn.</p>
  </Notice>
));

function Job({ api, desk, job }: { api: Api; desk: Desk; job: TakeJob }) {
  useChanges(job, 100);
  const { request, info, reel, archive } = job;
  return (
    <>
      <div class="heading">
        <h1><bdi>{request.name}</bdi></h1>
        {info && <span class="muted">{count(info.frames)} frames{info.wasRefined && ", already refined"}</span>}
        <span class="spacer" />
        {info && job.isRunning && (
          <label class="muted">Refining <progress max={info.frames} value={job.framesDone} /></label>
        )}
        {archive && (
          <Downloads
            api={api}
            archive={archive}
            name={info?.wasRefined ? request.name : `${request.name}-refined`}
            onSaved={() => (job.wasSaved = true)}
          />
        )}
        <button onClick={() => desk.clear()}>{job.isRunning ? "Cancel" : "Open another"}</button>
      </div>
      {job.isRunning && <Watchdog api={api} />}
      {info && <Warnings desk={desk} request={request} info={info} />}
      <Thinning stream={job} />
      {job.failure ? <Failure desk={desk} job={job} /> : !info || !reel?.current ? <Progress job={job} /> : (
        <Player reel={reel} hasRaw={!info.wasRefined}>
          <CameraCharts rig={reel.setup.cameras} reports={info.cameraReports} />
          {!info.wasRefined && (
            <section class="card">
              <h3>How it was read</h3>
              {(info.notes.length > 0 ? info.notes : ["As a take."]).map((note) => <p key={note}>{note}</p>)}
              <details>
                <summary>Read it another way</summary>
                <ImportForm request={request} onSubmit={(next) => desk.refine(next)} />
              </details>
            </section>
          )}
        </Player>
      )}
    </>
  );
}

export function FilePage({ api, desk }: { api: Api; desk: Desk }) {
  useChanges(desk);
  const { job } = desk;
  const jobKey = useMemo(() => ({}), [job]);
  return job ? <Job key={jobKey} api={api} desk={desk} job={job} /> : <Invitation desk={desk} />;
}
