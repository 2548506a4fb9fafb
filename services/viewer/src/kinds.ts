/** A mark on the map: a circle, or a polygon with so many corners. `shape` is its class in the legend. */
interface Mark {
  shape: string;
  corners?: { points: number; angle?: number };
}

/** All that the viewer knows of each kind of defect. A test holds the list to the API's. */
export const KINDS = {
  pothole: { plural: "Potholes", shape: "dot" },
  cover: { plural: "Covers", shape: "square", corners: { points: 4, angle: Math.PI / 4 } },
  crack: { plural: "Cracks", shape: "triangle", corners: { points: 3 } },
} satisfies Record<string, Mark & { plural: string }>;

export type Kind = keyof typeof KINDS;

export function markOf(kind: Kind): Mark {
  return KINDS[kind];
}
