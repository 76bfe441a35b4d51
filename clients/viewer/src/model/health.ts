import type { Activity, SessionStatus } from "../api/sessions";

/** Seconds that frames may wait before a session counts as behind. */
const tolerableLag = 0.5;

export interface Health {
  tone: "good" | "warning" | "quiet";
  label: string;
  hint: string;
}

export const isBehind = (activity: Activity) => activity.lag > tolerableLag;

/** @param status Undefined while the silo does not answer. */
export function healthOf(status: SessionStatus | undefined): Health {
  if (!status) return { tone: "quiet", label: "Unknown", hint: "The silo does not answer." };
  const { state, activity, cameras } = status;
  const warning = cameras.find((camera) => camera.warning)?.warning;
  if (!activity || state === "SESSION_STATE_CLOSED") return { tone: "quiet", label: "Closed", hint: "It has ended." };
  if (isBehind(activity)) return { tone: "warning", label: "Behind", hint: "Frames are waiting for their turn." };
  if (activity.rejectionRate > 0) return { tone: "warning", label: "Rejecting", hint: "Frames are being rejected." };
  if (warning) return { tone: "warning", label: "Camera fault", hint: warning };
  if (activity.rate === 0) return { tone: "quiet", label: "Idle", hint: "No frame came in the last three seconds." };
  return { tone: "good", label: "Healthy", hint: "It keeps up, and rejects nothing." };
}
