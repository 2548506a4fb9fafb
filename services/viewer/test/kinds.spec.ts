import SwaggerParser from "@apidevtools/swagger-parser";
import { expect, test } from "@playwright/test";

import { KINDS } from "../src/kinds";
import { Units } from "../src/units";

interface Document {
  components: { schemas: { DefectProperties: { properties: Record<string, { type: string; enum?: string[] }> } } };
}

test("the viewer knows every kind of defect that the API has, and shows every size", async () => {
  const document = (await SwaggerParser.parse("../tiles/openapi.yaml")) as unknown as Document;
  const { properties } = document.components.schemas.DefectProperties;
  expect(Object.keys(KINDS).sort()).toEqual(properties.kind?.enum?.sort());

  const noSizes = ["time", "first_seen", "last_seen", "road_distance_m"];
  const sizes = Object.keys(properties).filter(
    (name) => properties[name]?.type === "number" && !noSizes.includes(name),
  );
  expect(sizes).toContain("depth_mm");
  expect(sizes.filter((name) => new Units("metric").measures({ [name]: 1 }).length === 0)).toEqual([]);
});
