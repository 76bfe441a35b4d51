// What the viewer reads of sessions.proto and cameras.proto. Protobuf's JSON has long numbers as strings.

/** viewer.json, which needs no token. */
export interface SiloInfo {
  hasTenants: boolean;
  adminsManageKeys: boolean;
  maxUploadBytes: number;

  /** What `tracking view` was given. */
  opened: { name: string; options: Record<string, string> } | null;
}

export interface ServerInfo {
  tenant: string;
  scopes: string[];
  records: boolean;
}

export interface CameraStatus {
  name: string;
  person?: string;
  error?: number;
  warning?: string;
}

/** What a rig's cameras reported at one time. */
export interface CameraReport {
  t: number;
  cameras: CameraStatus[];
}

export interface Activity {
  silo: string;
  rate: number;
  rejectionRate: number;
  latency: number;
  lag: number;
}

export interface SessionStatus {
  name: string;
  state: "SESSION_STATE_OPEN" | "SESSION_STATE_CLOSING" | "SESSION_STATE_CLOSED";
  refined: string;
  rejected: string;
  cameras: CameraStatus[];
  activity?: Activity;
  recording?: { id: string; fault: string };
}

export interface SessionList {
  names: string[];
  sessions: SessionStatus[];
  badKeys: string;
  badKeyReason: string;
}
