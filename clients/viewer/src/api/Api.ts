const usualTimeoutMs = 30_000;

/** A request that failed. The status is 0 if the silo could not be reached. */
export class ApiError extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

/** The silo that served this page, as one caller. */
export class Api {
  /** @param onRefused Told why, when the token turns out to be no good. */
  constructor(private readonly token: string | null, private readonly onRefused: (reason: string) => void) {}

  /**
   * @param path Relative to the page.
   * @param timeoutMs For the whole answer.
   */
  async request(path: string, init: RequestInit = {}, timeoutMs = usualTimeoutMs): Promise<Response> {
    const headers = this.token === null ? undefined : { Authorization: `Bearer ${this.token}` };
    const timeout = Number.isFinite(timeoutMs) ? AbortSignal.timeout(timeoutMs) : undefined;
    const signal = AbortSignal.any([init.signal, timeout].flatMap((source) => source ?? []));
    const response = await fetch(path, { ...init, headers, signal, cache: "no-store" }).catch((cause: unknown) => {
      if (init.signal?.aborted) throw cause;
      throw new ApiError(0, timeout?.aborted ? "the silo does not answer" : "the silo cannot be reached");
    });
    if (response.ok) return response;

    const problem = (await response.json().catch(() => ({}))) as { detail?: string };
    const error = new ApiError(response.status, problem.detail ?? `the silo answered ${response.status}`);
    if (response.status === 401) this.onRefused(error.message);
    throw error;
  }

  async json<T>(path: string, signal?: AbortSignal, timeoutMs?: number): Promise<T> {
    const response = await this.request(path, { signal }, timeoutMs);
    return (await response.json().catch(() => {
      throw new ApiError(0, "the silo's answer was cut short");
    })) as T;
  }

  socket(path: string): WebSocket {
    const url = new URL(path, location.href);
    url.protocol = url.protocol.replace("http", "ws");
    return new WebSocket(url, ["tracking.v1.json", ...(this.token === null ? [] : [`bearer.${this.token}`])]);
  }
}

export const sessionPath = (name: string) => `v1/sessions/${encodeURIComponent(name)}`;

export const statusOf = (error: unknown) => (error instanceof ApiError ? error.status : 0);

/** The cause of a failure, as a sentence. */
export function explain(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/^(the|a|no) /, (word) => word.charAt(0).toUpperCase() + word.slice(1)).replace(/\.?$/, ".");
}
