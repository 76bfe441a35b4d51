import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import type { Api } from "./api/Api";
import type { ServerInfo, SiloInfo } from "./api/sessions";
import type { Desk } from "./model/Desk";
import { filesOfDrop } from "./model/droppedFiles";
import { CameraPage } from "./pages/CameraPage";
import { FilePage } from "./pages/FilePage";
import { RecordingPage } from "./pages/RecordingPage";
import { RecordingsPage } from "./pages/RecordingsPage";
import { SessionPage } from "./pages/SessionPage";
import { SessionsPage } from "./pages/SessionsPage";
import { TenantPage } from "./pages/TenantPage";
import { Header } from "./ui/Header";
import { NeedsScope } from "./ui/Notice";

interface Props {
  api: Api;
  silo: SiloInfo;
  server: ServerInfo;
  desk: Desk;
  onSignOut: () => void;
}

/** The page and its argument, from an address such as `#/session/demo`. */
function readAddress(): [string, string] {
  const [, page = "", argument = ""] = location.hash.split("/");
  try {
    return [page, decodeURIComponent(argument)];
  } catch {
    return [page, argument];
  }
}

/** All that a caller who is signed in sees. */
export function Workspace({ api, silo, server, desk, onSignOut }: Props) {
  const [[page, name], setAddress] = useState(readAddress);
  const [isDragging, setDragging] = useState(false);
  const may = (scope: string) => server.scopes.includes(`tracking.${scope}`);

  // Listening starts before the page is painted, or a file that is dropped at once would be lost.
  useLayoutEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files") === true;
    addEventListener("hashchange", () => setAddress(readAddress()), { signal });
    addEventListener("dragleave", (event) => setDragging(event.relatedTarget !== null && hasFiles(event)), { signal });
    addEventListener("dragover", (event) => {
      event.preventDefault();
      setDragging(hasFiles(event));
    }, { signal });
    addEventListener("drop", (event) => {
      event.preventDefault();
      setDragging(false);
      if (!event.dataTransfer || !hasFiles(event)) return;
      if (may("publish")) void filesOfDrop(event.dataTransfer).then((files) => desk.open(files));
      location.hash = "#/file";
    }, { signal });
    return () => listening.abort();
  }, [api]);

  const pages = new Map([["", "Sessions"]]);
  if (server.records) pages.set("recordings", "Recordings");
  pages.set("file", "Refine a file").set("camera", "Use my camera");
  if (silo.hasTenants && (may("admin") || may("operator"))) pages.set("tenant", "Keys and usage");
  const current = pages.has(page) ? page : "";
  useEffect(() => {
    document.title = `${page === "session" && name ? name : pages.get(current) ?? ""} · Tracking`;
  }, [current, name]);

  function content() {
    if (current === "tenant") {
      const [isOperator, mayManage] = [may("operator"), may("operator") || silo.adminsManageKeys];
      return <TenantPage api={api} tenant={server.tenant} isOperator={isOperator} mayManage={mayManage} />;
    }
    if (current === "recordings" && name === "") {
      return may("admin") ? <RecordingsPage api={api} /> : <NeedsScope to="list recordings" scope="tracking.admin" />;
    }
    if (current === "recordings") {
      return may("watch")
        ? <RecordingPage key={name} api={api} id={name} desk={may("publish") ? desk : undefined} />
        : <NeedsScope to="play recordings" scope="tracking.watch" />;
    }
    if (current === "file") {
      return may("publish")
        ? <FilePage api={api} desk={desk} />
        : <NeedsScope to="refine files" scope="tracking.publish" />;
    }
    if (page === "camera" && !may("publish")) return <NeedsScope to="open a session" scope="tracking.publish" />;
    if (page !== "camera" && name === "") {
      return <SessionsPage api={api} mayList={may("admin")} needsToken={silo.hasTenants} />;
    }
    if (!may("watch")) return <NeedsScope to="watch sessions" scope="tracking.watch" />;
    return page === "camera" ? <CameraPage api={api} /> : <SessionPage key={name} api={api} name={name} />;
  }

  return (
    <>
      <Header>
        <nav aria-label="Pages">
          {[...pages].map(([path, label]) => (
            <a key={path} href={`#/${path}`} aria-current={path === current ? "page" : undefined}>{label}</a>
          ))}
        </nav>
        {silo.hasTenants && (
          <div class="toolbar account">
            <span class="muted">{server.tenant}</span>
            <button onClick={onSignOut}>Sign out</button>
          </div>
        )}
      </Header>
      <main>{content()}</main>
      {isDragging && <div class="drop-here">Drop to refine</div>}
    </>
  );
}
