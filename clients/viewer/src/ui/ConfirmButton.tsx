import { useState } from "preact/hooks";

/** A button for what cannot be undone. It takes a second press, and not a double click. */
export function ConfirmButton({ verb, onConfirm }: { verb: string; onConfirm: () => void }) {
  const [isAsking, setAsking] = useState(false);
  function press(event: MouseEvent) {
    if (event.detail > 1) return;
    setAsking(!isAsking);
    if (isAsking) onConfirm();
  }

  return (
    <button class={isAsking ? "danger" : undefined} onClick={press} onBlur={() => setAsking(false)}>
      {isAsking ? `${verb} for good?` : verb}
    </button>
  );
}
