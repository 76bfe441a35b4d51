import type { ComponentChildren } from "preact";

interface Props {
  title: string;
  isBusy?: boolean;
  children?: ComponentChildren;
}

/** Stands where content would, and says why there is none and what to do. */
export const Notice = ({ title, isBusy, children }: Props) => (
  <section class="notice" role="status">
    {isBusy && <div class="spinner" />}
    <h2>{title}</h2>
    {children}
  </section>
);

/** A line above content that is still worth looking at. */
export const Banner = ({ children }: { children: ComponentChildren }) => <p class="banner" role="alert">{children}</p>;

export const Reconnecting = () => <Banner>The connection to the silo is lost. Reconnecting…</Banner>;

export const NeedsScope = ({ to, scope }: { to: string; scope: string }) => (
  <Notice title={`Your token may not ${to}`}>
    <p>That needs the scope <code>{scope}</code>. Sign out, and sign in with a token that has it.</p>
  </Notice>
);
