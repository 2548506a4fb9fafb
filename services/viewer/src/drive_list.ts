import type { Bounds, Drive } from "./api";
import { find } from "./page";

function factsOf({ start_time, length_m, frames, missing_segments }: Drive): string {
  const facts = [];
  if (start_time !== null) facts.push(new Date(1000 * start_time).toLocaleDateString(undefined, { dateStyle: "medium" }));
  if (length_m > 0) facts.push(length_m < 1000 ? `${length_m.toFixed(0)} m` : `${(length_m / 1000).toFixed(1)} km`);
  facts.push(`${frames.toLocaleString()} frames`);
  if (missing_segments > 0) facts.push(`segments yet to arrive: ${missing_segments}`);
  return facts.join(" · ");
}

export class DriveList {
  private readonly list = find(HTMLUListElement, "#drives");
  private readonly template = find(HTMLTemplateElement, "#drive");
  private shown = "";

  constructor(private readonly onChoose: (bounds: Bounds) => void) {}

  show(drives: Drive[]): void {
    // Drawing an unchanged list again would take the keyboard's focus out of it.
    const wanted = JSON.stringify(drives);
    if (wanted === this.shown) return;
    this.shown = wanted;
    this.list.replaceChildren(...drives.map((drive) => this.itemOf(drive)));
  }

  private itemOf(drive: Drive): DocumentFragment {
    const item = document.importNode(this.template.content, true);
    const name = find(HTMLButtonElement, ".name", item);
    name.textContent = drive.name;
    name.disabled = drive.bounds === null;
    name.onclick = () => {
      if (drive.bounds) this.onChoose(drive.bounds);
    };
    const state = find(HTMLElement, ".state", item);
    state.textContent = state.dataset.state = drive.state;
    find(HTMLElement, ".facts", item).textContent = factsOf(drive);
    find(HTMLElement, ".problem", item).textContent = drive.problem;
    return item;
  }
}
