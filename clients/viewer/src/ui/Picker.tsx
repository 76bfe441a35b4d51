import type { PlacedFile } from "../api/takes";
import { filesOfList } from "../model/droppedFiles";

interface Props {
  label: string;
  takes: "file" | "files" | "folder";
  isPrimary?: boolean;
  onPick: (files: PlacedFile[]) => void;
}

/** A button that opens the browser's choice of files. */
export function Picker({ label, takes, isPrimary, onPick }: Props) {
  function pick({ currentTarget: input }: Event & { currentTarget: HTMLInputElement }) {
    const files = filesOfList(input.files);

    // Otherwise choosing the same file again would raise no event.
    input.value = "";
    if (files.length > 0 || takes === "folder") onPick(files);
  }

  return (
    <label class={isPrimary ? "button primary" : "button"}>
      {label}
      <input
        type="file"
        multiple={takes !== "file"}
        ref={(input) => void input?.toggleAttribute("webkitdirectory", takes === "folder")}
        onChange={pick}
      />
    </label>
  );
}
