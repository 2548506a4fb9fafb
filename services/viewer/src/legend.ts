import type { ViewState } from "./address";
import { KINDS } from "./kinds";
import { find, make } from "./page";
import { RATING_COLOURS, SEVERITY_MARKS } from "./palette";

function entry(label: string, shape: string, colour: string): HTMLElement {
  const swatch = make("i", { className: shape });
  swatch.style.background = colour;
  return make("span", {}, swatch, label);
}

export function showLegend({ layer, showsCondition, compared }: ViewState): void {
  const rows: HTMLElement[] = [];
  const addRow = (title: string, ...entries: (HTMLElement | string)[]) =>
    rows.push(make("b", {}, title), make("p", {}, ...entries));
  if (showsCondition && !compared) {
    addRow("Sections", ...Object.entries(RATING_COLOURS).map(([rating, colour]) => entry(rating, "line", colour)));
    addRow("Survey", entry("measured poorly", "line dashed", "#444"));
    addRow(
      "Severity",
      ...Object.entries(SEVERITY_MARKS).map(([severity, { colour }]) => entry(severity, "dot", colour)),
    );
    addRow("Defects", ...Object.entries(KINDS).map(([kind, { shape }]) => entry(kind, shape, "#444")));
  }
  if (layer === "relief") addRow("Relief", "lit from the north-west, slopes ×3");
  const legend = find(HTMLDetailsElement, "#legend");
  legend.hidden = rows.length === 0;
  find(HTMLElement, "div", legend).replaceChildren(...rows);
}
