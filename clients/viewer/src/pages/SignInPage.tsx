import { useEffect, useRef, useState } from "preact/hooks";
import { Notice } from "../ui/Notice";

export function SignInPage({ refusal, onToken }: { refusal?: string; onToken: (token: string) => void }) {
  const [token, setToken] = useState("");

  // A browser honours `autofocus` only once for each page.
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => field.current?.focus(), [refusal]);

  function submit(event: Event) {
    event.preventDefault();
    onToken(token.trim());
  }

  return (
    <Notice title="Sign in">
      <p>Paste an API key or an access token from whoever runs this silo. It is kept until you close this tab.</p>
      {refusal && <p class="fault" role="alert">{refusal}</p>}
      <form class="toolbar" onSubmit={submit}>
        <input
          type="password"
          aria-label="API key or token"
          placeholder="API key or token"
          autocomplete="off"
          pattern="\s*[!-~]+\s*"
          required
          ref={field}
          value={token}
          onInput={(event) => setToken(event.currentTarget.value)}
        />
        <button class="primary">Sign in</button>
      </form>
    </Notice>
  );
}
