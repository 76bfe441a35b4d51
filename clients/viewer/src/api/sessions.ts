// What the viewer reads of sessions.proto and cameras.proto. Protobuf's JSON has long numbers as strings.

export interface ServerInfo {
  tenant: string;
  scopes: string[];
}

export interface CameraStatus {
  name: string;
  person: string;
  error?: number;
  warning: string;
}

export interface SessionStatus {
  name: string;
  state: "SESSION_STATE_OPEN" | "SESSION_STATE_CLOSING" | "SESSION_STATE_CLOSED";
  refined: string;
  rejected: string;
  cameras: CameraStatus[];
  activity?: { silo: string; rate: number; rejectionRate: number; latency: number; lag: number };
}

export interface SessionList {
  names: string[];
  sessions: SessionStatus[];
}
