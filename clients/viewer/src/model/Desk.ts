import type { Api } from "../api/Api";
import type { SiloInfo } from "../api/sessions";
import type { PlacedFile, TakeRequest } from "../api/takes";
import { Changing } from "./Changing";
import { isMesh, nameOf } from "./droppedFiles";
import { TakeJob } from "./TakeJob";

/** Holds the one file that the user works on, and has the browser ask before an unsaved result is lost. */
export class Desk extends Changing {
  job?: TakeJob;
  private user?: { api: Api; silo: SiloInfo; tenant: string };

  /** What `tracking view` was given. A reload refines it again, and so loses nothing. */
  private opened?: TakeRequest;

  constructor() {
    super();
    addEventListener("beforeunload", (event) => {
      if (this.job?.isUnsaved && this.job.request !== this.opened) event.preventDefault();
    });
  }

  /** Says who has signed in. Another tenant's file is not left for them. */
  seat(api: Api, silo: SiloInfo, tenant: string) {
    if (this.user && this.user.tenant !== tenant) this.clear();
    this.user = { api, silo, tenant };
    if (!silo.opened || this.job) return;
    this.opened = { ...silo.opened, isOpened: true, files: [], attachments: {} };
    this.refine(this.opened);
  }

  /** Starts on new files. Meshes alone are added to the file that is open. */
  open(files: PlacedFile[], how: Partial<TakeRequest> = {}) {
    const before = this.job?.request;
    if (before && files.length > 0 && files.every(isMesh)) {
      const others = before.files.filter((old) => !files.some(({ path }) => path === old.path));
      this.refine({ ...before, files: [...others, ...files] });
    } else {
      this.refine({ name: nameOf(files), files, options: {}, attachments: {}, ...how });
    }
  }

  refine(request: TakeRequest) {
    this.job?.cancel();
    this.job = this.user && new TakeJob(this.user.api, request, this.user.silo.maxUploadBytes);
    this.changed();
  }

  clear() {
    this.job?.cancel();
    this.job = undefined;
    this.changed();
  }
}
