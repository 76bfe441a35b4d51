const choices = {
  side: ["left", "right", "swap", "keep"],
  mirror: ["x", "y", "z", "none"],
  joints: ["mediapipe", "mano"],
};

interface Props {
  options: Record<string, string>;
  onSubmit: (options: Record<string, string>) => void;
}

/** The flags of `tracking import`, for files that do not say how they are to be read. */
export function ImportForm({ options, onSubmit }: Props) {
  function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }) {
    event.preventDefault();
    const fields = [...new FormData(event.currentTarget)] as [string, string][];
    onSubmit(Object.fromEntries(fields.filter(([, value]) => value !== "")));
  }

  return (
    <form class="import" onSubmit={submit}>
      <label>Units <input name="units" defaultValue={options.units} placeholder="m, cm, mm" /></label>
      <label>FPS <input name="fps" defaultValue={options.fps} inputMode="decimal" placeholder="Auto" /></label>
      {Object.entries(choices).map(([name, values]) => (
        <label key={name}>
          {name}
          <select name={name}>
            <option value="">Auto</option>
            {values.map((value) => <option key={value} selected={options[name] === value}>{value}</option>)}
          </select>
        </label>
      ))}
      <button>Refine again</button>
    </form>
  );
}
