import type { Api } from "../api/Api";
import { refineTake, type TakeRequest } from "../api/takes";
import { TakeStream } from "./TakeStream";

/** The refining of some files by the silo. */
export class TakeJob extends TakeStream {
  wasSaved = false;

  constructor(api: Api, readonly request: TakeRequest, maxBytes: number) {
    super((signal) => refineTake(api, request, maxBytes, signal));
  }

  get isUnsaved(): boolean {
    return !this.failure && !this.wasSaved && !this.info?.wasRefined;
  }
}
