import type { ComponentChildren } from "preact";
import icon from "../icon.svg";

export const Header = ({ children }: { children?: ComponentChildren }) => (
  <header>
    <span class="brand"><img src={icon} alt="" />Tracking</span>
    {children}
  </header>
);
