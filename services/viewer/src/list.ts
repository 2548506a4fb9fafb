import { changeDetector, find, make, warning } from "./page";

export interface Row {
  title: string;
  badge: HTMLElement;
  facts: (string | false)[];
  problems?: string[];
  warnings?: string[];
  /** From 0 to 1. */
  progress?: number;
  /** Absent if it has no place on the map. */
  onChoose?: () => void;
}

function itemOf({ title, badge, facts, problems = [], warnings = [], progress, onChoose }: Row): HTMLElement {
  return make(
    "li",
    {},
    make("button", { type: "button", className: "name", disabled: !onChoose, onclick: onChoose }, title),
    badge,
    make("span", { className: "facts" }, facts.filter(Boolean).join(" · ")),
    progress === undefined ? null : make("progress", { value: progress, ariaLabel: "Placed so far" }),
    ...problems.map((problem) => make("span", { className: "problem" }, problem)),
    ...warnings.map(warning),
  );
}

/** One of the lists beside the map. */
export class List {
  private readonly element: HTMLElement;
  private readonly changes = changeDetector();

  constructor(selector: string) {
    this.element = find(HTMLElement, selector);
  }

  /** `source` is whatever the rows were made from: the list is left alone while that stays the same. */
  show(rows: Row[], ifEmpty: string, source: unknown): void {
    if (!this.changes(source, ifEmpty)) return;
    const buttons = () => [...this.element.querySelectorAll("button")];
    const focused = buttons().findIndex((button) => button === document.activeElement);
    this.element.replaceChildren(
      ...(rows.length > 0 ? rows.map(itemOf) : [make("li", { className: "empty" }, ifEmpty)]),
    );
    buttons()[focused]?.focus();
  }
}
