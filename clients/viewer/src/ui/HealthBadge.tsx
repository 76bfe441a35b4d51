import type { SessionStatus } from "../api/sessions";
import { healthOf } from "../model/health";

export function HealthBadge({ status }: { status: SessionStatus | undefined }) {
  const { tone, label, hint } = healthOf(status);
  return <span class={`badge ${tone}`} title={hint}>{label}</span>;
}
