import type { SessionStatus } from "../api/sessions";

/** Seconds that frames may wait before a session counts as behind. */
const tolerableLag = 0.5;

export interface Health {
  tone: "good" | "warning" | "quiet";
  label: string;
  hint: string;
}

export function healthOf({ state, activity, cameras }: SessionStatus): Health {
  const warning = cameras.find((camera) => camera.warning !== "")?.warning;
  if (!activity || state === "SESSION_STATE_CLOSED") return { tone: "quiet", label: "Closed", hint: "It has ended." };
  if (activity.lag > tolerableLag) {
    return { tone: "warning", label: "Behind", hint: "Frames come faster than the silo refines them." };
  }
  if (activity.rejectionRate > 0) return { tone: "warning", label: "Rejecting", hint: "Frames are being rejected." };
  if (warning) return { tone: "warning", label: "Camera fault", hint: warning };
  if (activity.rate === 0) return { tone: "quiet", label: "Idle", hint: "No frame in the last three seconds." };
  return { tone: "good", label: "Healthy", hint: "It keeps up, and rejects nothing." };
}
