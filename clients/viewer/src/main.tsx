import { render } from "preact";
import "uplot/dist/uPlot.min.css";
import { App } from "./App";
import "./style.css";

render(<App />, document.body);
