import type { ComponentChildren } from "preact";
import { explain } from "../api/Api";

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
export const Banner = ({ children, action }: { children: ComponentChildren; action?: ComponentChildren }) => (
  <div class="banner" role="alert"><p>{children}</p>{action}</div>
);

export const Reconnecting = ({ cause }: { cause: unknown }) => <Banner>{explain(cause)} Reconnecting…</Banner>;

export const NeedsScope = ({ to, scope }: { to: string; scope: string }) => (
  <Notice title={`Your token may not ${to}`}>
    <p>That needs the scope <code>{scope}</code>. Sign out, and sign in with a token that has it.</p>
  </Notice>
);
