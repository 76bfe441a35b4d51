import { useState } from "preact/hooks";
import type { Api } from "../api/Api";
import { repeat } from "../api/repeat";
import type { SessionList, SessionStatus } from "../api/sessions";
import { count, duration, rate } from "../ui/format";
import { HealthBadge } from "../ui/HealthBadge";
import { useTask } from "../ui/hooks";
import { Notice, Reconnecting } from "../ui/Notice";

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

function Row({ status }: { status: SessionStatus }) {
  const busy = status.activity?.rate ? status.activity : undefined;
  return (
    <tr>
      <th scope="row"><a href={linkTo(status.name)}><bdi>{status.name}</bdi></a></th>
      <td><HealthBadge status={status} /></td>
      <td class="number">{rate(busy?.rate ?? 0)}</td>
      <td class="number">{busy ? duration(busy.latency) : "–"}</td>
      <td class="number">{busy ? duration(busy.lag) : "–"}</td>
      <td class="number">{count(status.refined)}</td>
      <td class="number">{count(status.rejected)}</td>
      <td class="muted">{status.activity?.silo}</td>
    </tr>
  );
}

const Table = ({ list: { names, sessions } }: { list: SessionList }) => (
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
      <tbody>{sessions.map((status) => <Row key={status.name} status={status} />)}</tbody>
    </table>
    {names.length > sessions.length && (
      <p class="muted">These are {sessions.length} of {count(names.length)}. Open any other by its name.</p>
    )}
  </div>
);

function OpenSessions({ api }: { api: Api }) {
  const [list, setList] = useState<SessionList>();
  const [isLost, setLost] = useState(false);
  useTask((signal) => repeat(signal, async () => {
    setList(await api.json<SessionList>("v1/sessions?detail=true", signal));
    setLost(false);
    return periodMs;
  }, () => setLost(true)), [api]);

  return (
    <>
      {isLost && <Reconnecting />}
      {!list ? <Notice title="Loading sessions…" isBusy /> : list.names.length > 0 ? <Table list={list} /> : (
        <Notice title="No session is open">
          <p>A session appears here when a rig starts to send. To see one now, play a recording through this silo:</p>
          <pre>tracking replay TAKE --server {location.origin} -o refined</pre>
          <div class="toolbar">
            <a class="button primary" href="#/camera">Use my camera</a>
            <a class="button" href="#/file">Refine a file</a>
          </div>
        </Notice>
      )}
    </>
  );
}

export const SessionsPage = ({ api, mayList }: { api: Api; mayList: boolean }) => (
  <div class="narrow">
    <div class="heading"><h1>Sessions</h1><span class="spacer" /><OpenByName /></div>
    {mayList ? <OpenSessions api={api} /> : (
      <Notice title="Open a session by its name">
        <p>Type it above. Listing them all needs a token with the scope <code>tracking.admin</code>.</p>
      </Notice>
    )}
  </div>
);
