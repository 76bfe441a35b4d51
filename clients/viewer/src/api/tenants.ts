// What the viewer reads of the tenants' messages in sessions.proto.
import type { Api } from "./Api";

export interface Usage {
  refined: string;
  rejected: string;
  sessionSeconds: number;
  openSessions: number;
  meshBytes: string;
  checkpointBytes: string;
  recordingBytes?: string;
}

export interface ApiKey {
  label: string;
  scopes: string[];

  /** The token itself, which only the answer that makes it has. */
  key?: string;
}

export const tenantPath = (tenant: string) => `v1/tenants/${encodeURIComponent(tenant)}`;

export async function makeKey(api: Api, tenant: string, key: ApiKey): Promise<ApiKey> {
  const response = await api.request(`${tenantPath(tenant)}/keys`, { method: "POST", body: JSON.stringify(key) });
  return (await response.json()) as ApiKey;
}

export const revokeKey = (api: Api, tenant: string, label: string) =>
  api.request(`${tenantPath(tenant)}/keys/${encodeURIComponent(label)}`, { method: "DELETE" });
