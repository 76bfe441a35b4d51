import { useState } from "preact/hooks";
import { Api, explain } from "./api/Api";
import { repeat } from "./api/repeat";
import type { ServerInfo, SiloInfo } from "./api/sessions";
import { Desk } from "./model/Desk";
import { SignInPage } from "./pages/SignInPage";
import { Header } from "./ui/Header";
import { useTask } from "./ui/hooks";
import { Notice } from "./ui/Notice";
import { Workspace } from "./Workspace";

const tokenKey = "tracking.token";

type Connection =
  | { state: "connecting"; failure?: string }
  | { state: "signed out" }
  | { state: "ready"; api: Api; silo: SiloInfo; server: ServerInfo };

/** Finds out what kind of silo this is and who the caller is, before anything else is shown. */
export function App() {
  const [login, setLogin] = useState<{ token: string | null; refusal?: string }>(
    { token: sessionStorage.getItem(tokenKey) });
  const [connection, setConnection] = useState<Connection>({ state: "connecting" });

  // It outlives the workspace, so that a token that expires costs no result.
  const [desk] = useState(() => new Desk());

  function changeToken(token: string | null, refusal?: string) {
    if (token === null) sessionStorage.removeItem(tokenKey);
    else sessionStorage.setItem(tokenKey, token);
    setLogin({ token, refusal });
  }

  function signOut() {
    desk.clear();
    changeToken(null);
  }

  async function connect(api: Api, signal: AbortSignal): Promise<Connection> {
    const silo = await api.json<SiloInfo>("viewer.json", signal);
    if (silo.hasTenants && login.token === null) return { state: "signed out" };

    const server = await api.json<ServerInfo>("v1/server", signal);
    desk.seat(api, silo, server.tenant);
    return { state: "ready", api, silo, server };
  }

  useTask((outer) => {
    setConnection({ state: login.refusal ? "signed out" : "connecting" });
    if (login.refusal) return;

    const api = new Api(login.token, (reason) => {
      if (!outer.aborted) changeToken(null, login.token === null ? "This silo now needs a token." : explain(reason));
    });
    const done = new AbortController();
    const signal = AbortSignal.any([outer, done.signal]);
    void repeat(signal, async () => {
      setConnection(await connect(api, signal));
      done.abort();
      return 0;
    }, (error) => setConnection({ state: "connecting", failure: explain(error) }));
  }, [login]);

  if (connection.state === "ready") return <Workspace {...connection} desk={desk} onSignOut={signOut} />;
  return (
    <>
      <Header />
      <main>
        {connection.state === "signed out" ? <SignInPage refusal={login.refusal} onToken={changeToken} /> : (
          <Notice title="Connecting…" isBusy>
            {connection.failure && <p>{connection.failure} This page keeps trying.</p>}
          </Notice>
        )}
      </main>
    </>
  );
}
