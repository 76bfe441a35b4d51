import { type Api, ApiError } from "../api/Api";
import { repeat } from "../api/repeat";
import { Changing } from "./Changing";

/** An answer that takes longer is still awaited, but the one before it no longer passes for the present. */
const overdueMs = 4000;

/** One of the silo's answers, kept up to date. */
export class Poll<T> extends Changing {
  /** The last answer, however old. */
  last?: T;

  /** Why that may no longer be so. */
  failure?: unknown;

  constructor(private readonly api: Api, private readonly path: string, private readonly periodMs: number) {
    super();
  }

  get current(): T | undefined {
    return this.failure === undefined ? this.last : undefined;
  }

  run(signal: AbortSignal) {
    return repeat(signal, async () => {
      await this.refresh(signal);
      return this.periodMs;
    }, (error) => this.fail(error));
  }

  async refresh(signal?: AbortSignal) {
    const overdue = setTimeout(() => this.fail(new ApiError(0, "the silo does not answer")), overdueMs);
    this.last = await this.api.json<T>(this.path, signal).finally(() => clearTimeout(overdue));
    this.failure = undefined;
    this.changed();
  }

  private fail(error: unknown) {
    this.failure = error;
    this.changed();
  }
}
