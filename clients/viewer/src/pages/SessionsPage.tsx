import { useState } from "preact/hooks";
import type { Api } from "../api/Api";
import type { SessionList, SessionStatus } from "../api/sessions";
import { count, duration, rate } from "../format";
import { HealthBadge } from "../ui/HealthBadge";
import { usePoll } from "../ui/hooks";
import { Banner, Notice, Reconnecting } from "../ui/Notice";

const periodMs = 2000;

const linkTo = (name: string) => `#/session/${encodeURIComponent(name)}`;

function OpenByName() {
  const [name, setName] = useState("");
  function open(event: Event) {
    event.preventDefault();
    location.hash = linkTo(name.trim());
  }

  return (
    <form class="toolbar" onSubmit={open}>
      <input
        aria-label="Session name"
        placeholder="Session name"
        required
        value={name}
        onInput={(event) => setName(event.currentTarget.value)}
      />
      <button>Watch</button>
    </form>
  );
}

function Row({ status, isCurrent }: { status: SessionStatus; isCurrent: boolean }) {
  const activity = isCurrent ? status.activity : undefined;
  return (
    <tr>
      <th scope="row"><a href={linkTo(status.name)}><bdi>{status.name}</bdi></a></th>
      <td><HealthBadge status={isCurrent ? status : undefined} /></td>
      <td class="number">{activity ? rate(activity.rate) : "–"}</td>
      <td class="number">{activity?.rate ? duration(activity.latency) : "–"}</td>
      <td class="number">{activity && activity.rate + activity.lag > 0 ? duration(activity.lag) : "–"}</td>
      <td class="number">{count(status.refined)}</td>
      <td class="number">{count(status.rejected)}</td>
      <td class="muted">{status.activity?.silo}</td>
    </tr>
  );
}

const Table = ({ list: { names, sessions }, isCurrent }: { list: SessionList; isCurrent: boolean }) => (
  <div class="card table">
    <table>
      <thead>
        <tr>
          <th>Session</th>
          <th>Health</th>
          <th class="number" title="Frames refined each second">Rate</th>
          <th class="number" title="From sending a frame to its answer">Latency</th>
          <th class="number" title="How long frames wait for their turn">Lag</th>
          <th class="number">Refined</th>
          <th class="number">Rejected</th>
          <th>Silo</th>
        </tr>
      </thead>
      <tbody>{sessions.map((status) => <Row key={status.name} status={status} isCurrent={isCurrent} />)}</tbody>
    </table>
    {names.length > sessions.length && (
      <p class="muted">These are {sessions.length} of {count(names.length)}. Open any other by its name.</p>
    )}
  </div>
);

function OpenSessions({ api, needsToken }: { api: Api; needsToken: boolean }) {
  const { last: list, failure } = usePoll<SessionList>(api, "v1/sessions?detail=true", periodMs);
  const badKeys = Number(list?.badKeys ?? 0);
  const isCurrent = failure === undefined;
  return (
    <>
      {!isCurrent && <Reconnecting cause={failure} />}
      {badKeys > 0 && (
        <Banner>
          {count(badKeys)} {badKeys > 1 ? "frames have" : "frame has"} lately reached no session
          ({list?.badKeyReason}). With kcat, add <code>-k {needsToken && "TENANT/"}NAME</code>.
        </Banner>
      )}
      {list && list.names.length > 0 ? <Table list={list} isCurrent={isCurrent} />
      : !list || !isCurrent ? <Notice title="Loading sessions…" isBusy /> : (
        <Notice title="No session is open">
          <p>A session appears here when a rig starts to send. To see one now, play a recording through this silo:</p>
          <pre>{needsToken && "TRACKING_TOKEN=KEY "}tracking replay TAKE --server {location.origin} -o refined</pre>
          <div class="toolbar">
            <a class="button primary" href="#/camera">Use my camera</a>
            <a class="button" href="#/file">Refine a file</a>
          </div>
        </Notice>
      )}
    </>
  );
}

export const SessionsPage = ({ mayList, ...list }: { api: Api; mayList: boolean; needsToken: boolean }) => (
  <div class="narrow">
    <div class="heading"><h1>Sessions</h1><span class="spacer" /><OpenByName /></div>
    {mayList ? <OpenSessions {...list} /> : (
      <Notice title="Open a session by its name">
        <p>Type it above. Listing them all needs a token with the scope <code>tracking.admin</code>.</p>
      </Notice>
    )}
  </div>
);
