import { type Extent, getCenter, getWidth } from "ol/extent";

import type { Api } from "./api";
import { groundScale } from "./geometry";
import { find, messageOf } from "./page";
import type { PatchScene } from "./patch_scene";
import type { Units } from "./units";

/** A square of road in 3D. */
export class PatchDialog {
  private readonly dialog = find(HTMLDialogElement, "#patch");
  private readonly summary = find(HTMLElement, "p", this.dialog);
  private readonly exaggeration = find(HTMLInputElement, "input", this.dialog);
  private scene: PatchScene | null = null;
  private turn = 0;

  constructor(
    private readonly api: Api,
    onClose: () => void,
  ) {
    find(HTMLElement, "button", this.dialog).onclick = this.close.bind(this);
    this.exaggeration.oninput = this.exaggerate.bind(this);
    this.dialog.onclose = () => {
      this.turn += 1;
      this.scene?.dispose();
      this.scene = null;
      onClose();
    };
  }

  close(): void {
    this.dialog.close();
  }

  /** Does nothing if it is open already. */
  async open(square: Extent, maxZoom: number, units: Units): Promise<void> {
    if (this.dialog.open) return;
    const turn = this.turn;
    this.dialog.showModal();
    this.summary.textContent = "Loading…";
    this.exaggerate();
    try {
      // These are most of the viewer's size, so they load only when they are wanted.
      const [{ loadPatch }, { PatchScene }] = await Promise.all([import("./patch_surface"), import("./patch_scene")]);
      const sideM = getWidth(square) * groundScale(getCenter(square));
      const patch = await loadPatch(this.api, square, maxZoom);
      if (turn !== this.turn) return;
      if (!patch) {
        this.summary.textContent = "There is no road in the middle of the map. Close this, and zoom in on some.";
        return;
      }
      this.scene = new PatchScene(find(HTMLElement, ".scene", this.dialog), patch, sideM);
      this.exaggerate();
      const range = units.format(1000 * patch.rangeM, "mm");
      this.summary.textContent = `${units.format(sideM, "m")} across, ${range} from lowest to highest. Drag, or use the arrow keys, to turn it.`;
    } catch (error) {
      this.summary.textContent = `3D could not be shown: ${messageOf(error)}. The relief layer shows the same heights.`;
    }
  }

  private exaggerate(): void {
    find(HTMLOutputElement, "output", this.dialog).value = `×${this.exaggeration.value}`;
    this.scene?.exaggerate(this.exaggeration.valueAsNumber);
  }
}
