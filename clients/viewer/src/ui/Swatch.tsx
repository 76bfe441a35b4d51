import type { ComponentChildren } from "preact";

/** An entry of a legend. */
export const Swatch = ({ colour, children }: { colour: string; children: ComponentChildren }) => (
  <span class="swatch"><i style={{ background: colour }} />{children}</span>
);
