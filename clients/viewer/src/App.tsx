import type { ComponentProps } from "preact";
import { useState } from "preact/hooks";
import { Api, explain } from "./api/Api";
import { repeat } from "./api/repeat";
import type { ServerInfo } from "./api/sessions";
import { SignInPage } from "./pages/SignInPage";
import { Header } from "./ui/Header";
import { useTask } from "./ui/hooks";
import { Notice } from "./ui/Notice";
import { Workspace } from "./Workspace";

const tokenKey = "tracking.token";

type Connection =
  | { state: "connecting"; failure?: string }
  | { state: "signed out" }
  | { state: "ready"; workspace: ComponentProps<typeof Workspace> };

/** Finds out what kind of silo this is and who the caller is, before anything else is shown. */
export function App() {
  const [token, setToken] = useState(sessionStorage.getItem(tokenKey));
  const [refusal, setRefusal] = useState<string>();
  const [connection, setConnection] = useState<Connection>({ state: "connecting" });

  function changeToken(next: string | null, reason?: string) {
    if (next === null) sessionStorage.removeItem(tokenKey);
    else sessionStorage.setItem(tokenKey, next);
    setToken(next);
    setRefusal(reason && explain(reason));
  }

  async function connect(signal: AbortSignal): Promise<Connection> {
    const api = new Api(token, (reason) => changeToken(null, reason));
    const { hasTenants, take } = await api.json<{ hasTenants: boolean; take: string | null }>("viewer.json", signal);
    if (hasTenants && token === null) return { state: "signed out" };

    const server = await api.json<ServerInfo>("v1/server", signal);
    const opened = take === null ? undefined : { name: take, archive: await (await api.request("take.zip")).blob() };
    const onSignOut = hasTenants ? () => changeToken(null) : undefined;
    return { state: "ready", workspace: { api, server, opened, onSignOut } };
  }

  useTask((outer) => {
    const done = new AbortController();
    const signal = AbortSignal.any([outer, done.signal]);
    setConnection({ state: "connecting" });
    void repeat(signal, async () => {
      setConnection(await connect(signal));
      done.abort();
      return 0;
    }, (error) => setConnection({ state: "connecting", failure: explain(error) }));
  }, [token]);

  return connection.state === "ready" ? <Workspace {...connection.workspace} /> : (
    <>
      <Header />
      <main>
        {connection.state === "signed out" ? <SignInPage refusal={refusal} onToken={changeToken} /> : (
          <Notice title="Connecting…" isBusy>
            {connection.failure && <p>{connection.failure} This page keeps trying.</p>}
          </Notice>
        )}
      </main>
    </>
  );
}
