import { changeDetector, find } from "./page";
import { formatDay } from "./units";

/** The handle and the two dates of a comparison. The style sheet cuts the layers at the handle. */
export class Swipe {
  private readonly controls = find(HTMLElement, "#swipe");
  private readonly before = find(HTMLSelectElement, "#before");
  private readonly after = find(HTMLSelectElement, "#after");
  private readonly changes = changeDetector();

  constructor(onDates: (dates: [string, string]) => void) {
    const handle = find(HTMLInputElement, "input", this.controls);
    handle.oninput = () => {
      find(HTMLElement, "#stage").style.setProperty("--swipe", `${handle.value}%`);
    };
    this.before.onchange = this.after.onchange = () => {
      onDates([this.before.value, this.after.value]);
    };
  }

  show(compared: [string, string] | null, dates: string[]): void {
    this.controls.hidden = compared === null;
    if (!this.changes(compared, dates) || !compared) return;
    const days = [...new Set([...dates, ...compared])].sort();
    for (const select of [this.before, this.after])
      select.replaceChildren(...days.map((day) => new Option(formatDay(day), day)));
    [this.before.value, this.after.value] = compared;
  }
}
