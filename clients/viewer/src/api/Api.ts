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

  /** Paths are relative to the page. */
  async request(path: string, init: RequestInit = {}): Promise<Response> {
    const headers = this.token === null ? undefined : { Authorization: `Bearer ${this.token}` };
    const response = await fetch(path, { ...init, headers, cache: "no-store" }).catch((cause: unknown) => {
      throw init.signal?.aborted ? cause : new ApiError(0, "the silo cannot be reached");
    });
    if (response.ok) return response;

    const problem = (await response.json().catch(() => ({}))) as { detail?: string };
    const error = new ApiError(response.status, problem.detail ?? `the silo answered ${response.status}`);
    if (response.status === 401) this.onRefused(error.message);
    throw error;
  }

  async json<T>(path: string, signal?: AbortSignal): Promise<T> {
    return (await (await this.request(path, { signal })).json()) as T;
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
