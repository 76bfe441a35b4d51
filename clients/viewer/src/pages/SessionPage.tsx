import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { type Api, explain, statusOf } from "../api/Api";
import type { Activity } from "../api/sessions";
import { LiveSession } from "../model/LiveSession";
import { CameraCharts } from "../ui/CameraCharts";
import { duration, rate } from "../format";
import { HealthBadge } from "../ui/HealthBadge";
import { useChanges, useTask } from "../ui/hooks";
import { Banner, Notice, Reconnecting } from "../ui/Notice";
import { PersonChoice } from "../ui/PersonChoice";
import { Player } from "../ui/Player";
import { linkToRecording } from "../ui/RecordingParts";
import { Rejections } from "../ui/Rejections";
import type { ViewportProps } from "../ui/Viewport";

interface Props extends Pick<ViewportProps, "from" | "inset"> {
  api: Api;
  name: string;

  /** Further controls, for the heading. */
  children?: ComponentChildren;
}

const Vitals = ({ activity }: { activity: Activity }) => (
  <dl class="vitals">
    <div><dt>Rate</dt><dd>{rate(activity.rate)}</dd></div>
    <div><dt>Latency</dt><dd>{activity.rate > 0 ? duration(activity.latency) : "–"}</dd></div>
    <div><dt>Lag</dt><dd>{activity.rate > 0 || activity.lag > 0 ? duration(activity.lag) : "–"}</dd></div>
    <div><dt>Silo</dt><dd>{activity.silo}</dd></div>
  </dl>
);

/** Why there is nothing to draw yet. */
function Waiting({ session }: { session: LiveSession }) {
  const rejected = Number(session.status.current?.rejected ?? 0);
  const rejections = rejected > 0 && <Rejections total={rejected} latest={session.rejections} />;
  if (session.isMissing || session.isClosed) {
    return (
      <Notice title={session.isMissing ? "No session has this name" : "This session is closed"}>
        <p>It will appear here if it is opened. Or choose another from the <a href="#/">list of sessions</a>.</p>
        {rejections}
      </Notice>
    );
  }

  if (statusOf(session.failure) === 400) return <Notice title={explain(session.failure)} />;
  if (!session.status.current) return <Notice title="Connecting…" isBusy />;
  return (
    <Notice title="Waiting for frames" isBusy>
      <p>The session is open. Hands appear as soon as it has refined a frame.</p>
      {rejections}
    </Notice>
  );
}

export function SessionPage({ api, name, children, ...viewport }: Props) {
  const session = useMemo(() => new LiveSession(api, name), [api, name]);
  useTask((signal) => session.watch(signal), [session]);
  useChanges(session, 100);

  const [chosen, choose] = useState("");
  const { people, failure } = session;
  const person = people.includes(chosen) ? chosen : (people[0] ?? "");
  const reel = session.reelOf(person);
  const reelKey = useMemo(() => ({}), [reel]);
  const status = session.status.current;
  const isLost = failure !== undefined && ![400, 404].includes(statusOf(failure));
  return (
    <>
      <div class="heading">
        <h1><bdi>{name}</bdi></h1>
        {(status !== undefined || isLost) && <HealthBadge status={status} />}
        <PersonChoice people={people} person={person} onChoose={choose} />
        {status?.recording && <a href={linkToRecording(status.recording.id)}>Its recording</a>}
        <span class="spacer" />
        {status?.activity && <Vitals activity={status.activity} />}
        {children}
      </div>
      {isLost && <Reconnecting cause={failure} />}
      {reel && (session.isMissing || session.isClosed) && (
        <Banner>The session has ended. These are its last moments, until it is opened again.</Banner>
      )}
      {session.showsEarlierEpoch(person) && session.liveness !== "off" && (
        <Banner>The session has started again. This is your paused view from before. Press Live to go on.</Banner>
      )}
      {status?.recording?.fault && <Banner>Recording: {status.recording.fault}</Banner>}
      {status?.cameras.filter((camera) => camera.warning && camera.person === person)
        .map((camera) => <Banner key={camera.name}>{camera.warning}</Banner>)}
      {!reel ? <Waiting session={session} /> : (
        <Player key={reelKey} reel={reel} liveness={session.liveness} {...viewport}>
          <CameraCharts rig={reel.setup.cameras} reports={session.cameraReports} person={person} />
          <Rejections total={Number(session.status.last?.rejected ?? 0)} latest={session.rejections} />
        </Player>
      )}
    </>
  );
}
