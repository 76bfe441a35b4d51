import { useEffect, useState } from "preact/hooks";
import type { Api } from "./api/Api";
import type { ServerInfo } from "./api/sessions";
import type { PlacedFile } from "./api/takes";
import { filesOfDrop, nameOf } from "./model/droppedFiles";
import { TakeJob } from "./model/TakeJob";
import { CameraPage } from "./pages/CameraPage";
import { FilePage } from "./pages/FilePage";
import { SessionPage } from "./pages/SessionPage";
import { SessionsPage } from "./pages/SessionsPage";
import { Header } from "./ui/Header";
import { useTask } from "./ui/hooks";
import { NeedsScope } from "./ui/Notice";

interface Props {
  api: Api;
  server: ServerInfo;

  /** The take that `tracking view` was given. */
  opened?: { name: string; archive: Blob };
  onSignOut?: () => void;
}

const pages = [["", "Sessions"], ["file", "Refine a file"], ["camera", "Use my camera"]] as const;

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
export function Workspace({ api, server, opened, onSignOut }: Props) {
  const [[page, name], setAddress] = useState(readAddress);
  const [isDragging, setDragging] = useState(false);
  const [job, setJob] =
    useState(() => opened && new TakeJob(api, opened.name, [{ path: "take.zip", file: opened.archive }]));
  useEffect(() => () => job?.cancel(), [job]);
  const may = (scope: string) => server.scopes.includes(`tracking.${scope}`);

  function open(files: PlacedFile[], title = nameOf(files), options?: Record<string, string>) {
    if (files.length > 0 && may("publish")) setJob(new TakeJob(api, title, files, options));
    location.hash = "#/file";
  }

  useTask((signal) => {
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
      if (event.dataTransfer && hasFiles(event)) void filesOfDrop(event.dataTransfer).then(open);
    }, { signal });
  }, [api]);

  const current = page === "file" || page === "camera" ? page : "";
  useEffect(() => {
    document.title = `${name || (pages.find(([path]) => path === current)?.[1] ?? "")} · Tracking`;
  }, [current, name]);

  function content() {
    if (page === "file") {
      return may("publish")
        ? <FilePage api={api} job={job} onOpen={open} onClose={() => setJob(undefined)} />
        : <NeedsScope to="refine files" scope="tracking.publish" />;
    }
    if (page === "camera" && !may("publish")) return <NeedsScope to="open a session" scope="tracking.publish" />;
    if (page !== "camera" && name === "") return <SessionsPage api={api} mayList={may("admin")} />;
    if (!may("watch")) return <NeedsScope to="watch sessions" scope="tracking.watch" />;
    return page === "camera" ? <CameraPage api={api} /> : <SessionPage key={name} api={api} name={name} />;
  }

  return (
    <>
      <Header>
        <nav aria-label="Pages">
          {pages.map(([path, label]) => (
            <a key={path} href={`#/${path}`} aria-current={path === current ? "page" : undefined}>{label}</a>
          ))}
        </nav>
        <span class="spacer" />
        {onSignOut && <><span class="muted">{server.tenant}</span><button onClick={onSignOut}>Sign out</button></>}
      </Header>
      <main>{content()}</main>
      {isDragging && <div class="drop-here">Drop to refine</div>}
    </>
  );
}
