import { useCallback, useMemo, useState } from "preact/hooks";
import { Vector3 } from "three";
import type { Api } from "../api/Api";
import { Webcam } from "../camera/Webcam";
import { useChanges, useTask } from "../ui/hooks";
import { Notice } from "../ui/Notice";
import { SessionPage } from "./SessionPage";

/** From where the user sits, so that their right hand is on the right and moves as it does before their eyes. */
const usersSide = new Vector3(0, 0.25, -1).normalize();

function Running({ api, onStop }: { api: Api; onStop: () => void }) {
  const webcam = useMemo(() => new Webcam(api), [api]);
  useTask((signal) => webcam.run(signal), [webcam]);
  useChanges(webcam);
  const showVideo = useCallback((holder: HTMLElement | null) => holder?.append(webcam.video), [webcam]);
  if (webcam.failure) {
    return (
      <Notice title={webcam.failure.title}>
        <p class="fault">{webcam.failure.cause}</p>
        <button onClick={onStop}>Back</button>
      </Notice>
    );
  }

  const preview = <div class="preview" ref={showVideo} />;
  const stop = <button onClick={onStop}>Stop camera</button>;
  return webcam.awaiting
    ? <Notice title={webcam.awaiting} isBusy>{stop}</Notice>
    : <SessionPage api={api} name={webcam.session} from={usersSide} inset={preview}>{stop}</SessionPage>;
}

export function CameraPage({ api }: { api: Api }) {
  const [isOn, setOn] = useState(false);
  return isOn ? <Running api={api} onStop={() => setOn(false)} /> : (
    <Notice title="See your own hands refined">
      <p>
        A hand tracker runs on your webcam, in this browser. <b>Images never leave it:</b> only 21 points of each hand
        go to the silo, as a session that ends when you stop.
      </p>
      <p>Hold a hand about half a metre from the camera, in good light.</p>
      <button class="primary" onClick={() => setOn(true)}>Start camera</button>
    </Notice>
  );
}
