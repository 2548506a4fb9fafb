import type { Page } from "@playwright/test";

export interface Look {
  /** The share of it that is drawn on. */
  covered: number;
  /** How much neighbouring pixels differ there, in grey levels. */
  grain: number;
}

/** Of the canvas within an element. */
export function measureCanvas(page: Page, within: string): Promise<Look> {
  return page.evaluate((selector) => {
    const canvas = document.querySelector<HTMLCanvasElement>(selector);
    if (!canvas) return { covered: 0, grain: 0 };
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy?.drawImage(canvas, 0, 0);
    const pixels = copy?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    let seen = 0;
    let difference = 0;
    for (let at = 0; at + 7 < pixels.length; at += 4) {
      if (pixels[at + 3] !== 255 || pixels[at + 7] !== 255) continue;
      seen += 1;
      difference += Math.abs((pixels[at] ?? 0) - (pixels[at + 4] ?? 0));
    }
    return { covered: (4 * seen) / pixels.length, grain: difference / Math.max(1, seen) };
  }, `${within} canvas`);
}
