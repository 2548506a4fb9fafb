// Clients that we did not write read the map and its exports, and must all find one pothole at the same place.
// Each export is also compared whole: with what the server serves, or with the GeoTIFFs, which are.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { LAZRsLoader } from "@loaders.gl/las";
import { expect } from "@playwright/test";
import { validateBytes } from "gltf-validator";
import { PMTiles, TileType } from "pmtiles";
import { Vector2, Vector3 } from "three";

import { Heights, shareUnlike, shareWithin } from "./raster";
import { centreOfHollow, CRS, project, readCrg, sample } from "./surface";
import { type Pothole, run, type System, test as surveyed, worstPothole } from "./system";

/** Of the heights. */
const CELL_M = 0.004;
const HALF_WORLD = 20037508.342789244;

class Scene {
  readonly outline: Vector2[];
  readonly centre: Vector2;
  readonly radius: number;
  readonly cog: string;
  /** As the GeoTIFFs have it. */
  readonly hollow: Vector2;
  readonly heights: Heights;

  constructor(
    readonly system: System,
    readonly driveId: string,
    readonly pothole: Pothole,
  ) {
    const { lon, lat } = pothole.properties;
    this.centre = project([lon, lat]);
    this.outline = this.outlineIn(JSON.stringify({ type: "Feature", ...pothole }));
    this.radius = Math.max(...this.outline.map((point) => point.distanceTo(this.centre)));
    this.cog = this.export("cog", "--crs", CRS);
    this.hollow = this.hollowIn(sample(join(this.cog, "elevation.vrt"), this.centre, 2 * this.radius + 0.3, CELL_M));
    this.heights = new Heights([join(this.cog, "elevation.vrt")], join(system.folder, "heights.bil"));
  }

  /** The points, each of which stands for a square, must cover the GeoTIFFs' road and lie on it. */
  expectSameSurface(points: Vector3[], spacing: number): void {
    expect((points.length * spacing ** 2) / this.heights.areaM2).toBeCloseTo(1, 1.5);
    // All but those on the road's rim or a pothole's wall, where half a cell matters.
    expect(shareWithin(this.heights.errorsOf(points), 0.003)).toBeGreaterThan(0.98);
  }

  /** Every tile that the server has, as Z/X/Y: all of them, and those of the finest zoom. */
  async tiles(): Promise<{ all: string[]; finest: string[] }> {
    const { maxzoom } = await this.system.json<{ maxzoom: number }>("v1/tiles/ortho.json");
    const all: string[] = [];
    const visit = async (z: number, x: number, y: number): Promise<void> => {
      const tile = [z, x, y].join("/");
      if ((await this.download(`v1/tiles/ortho/${tile}.png`)).length === 0) return;
      all.push(tile);
      if (z === maxzoom) return;
      for (const child of [0, 1, 2, 3]) await visit(z + 1, 2 * x + (child % 2), 2 * y + (child >> 1));
    };
    await visit(0, 0, 0);
    return { all, finest: all.filter((tile) => tile.startsWith(`${String(maxzoom)}/`)) };
  }

  async download(path: string): Promise<Buffer> {
    return Buffer.from(await (await fetch(this.system.link(path))).arrayBuffer());
  }

  /** Only an export shows an older pass through gaps and along edges that are narrower than the server's masks. */
  async expectServed(tile: string, exported = new ArrayBuffer(0)): Promise<void> {
    const served = await this.download(`v1/tiles/ortho/${tile}.webp`);
    const unlike = shareUnlike(served, new Uint8Array(exported), join(this.system.folder, "tile.raw"));
    expect(unlike, tile).toBeLessThan(0.005);
  }

  exportAll(format: string, ...flags: string[]): string {
    const file = join(this.system.folder, `all.${format}`);
    return this.system.ask("export", format, "-o", file, "--bbox", "11,48,12,49", ...flags);
  }

  export(format: string, ...flags: string[]): string {
    return this.system.ask(
      "export",
      format,
      "-o",
      join(this.system.folder, `export.${format}`),
      "--drive",
      this.driveId,
      ...flags,
    );
  }

  hollowIn(surface: Vector3[]): Vector2 {
    return centreOfHollow(surface, this.centre, this.radius);
  }

  /** Of the pothole, in anything that OGR reads. */
  outlineIn(source: string, ...flags: string[]): Vector2[] {
    const csv = run("ogr2ogr", [
      "-f",
      "CSV",
      "-lco",
      "GEOMETRY=AS_WKT",
      "-t_srs",
      CRS,
      "/vsistdout/",
      source,
      ...flags,
    ]);
    return [...(/\(\(.*\)\)/.exec(csv)?.[0] ?? "").matchAll(/([\d.]+) ([\d.]+)/g)].map(
      ([, x, y]) => new Vector2(Number(x), Number(y)),
    );
  }

  expectSameOutline(points: Vector2[]): void {
    expect(points.length).toBeGreaterThan(8);
    for (const point of points)
      expect(Math.min(...this.outline.map((other) => other.distanceTo(point)))).toBeLessThan(CELL_M);
  }

  /** It must fit the GeoTIFFs' picture better where it lies than a cell of heights to any side. */
  expectSamePicture(source: string): void {
    const side = 50 * CELL_M;
    const expected = sample(join(this.cog, "ortho.vrt"), this.centre, side, CELL_M / 2).map(({ z }) => z);
    const found = sample(source, this.centre, side, CELL_M / 2).map(({ z }) => z);
    const misfit = (shift: number) =>
      expected.slice(300, -300).reduce((sum, grey, at) => sum + Math.abs(grey - (found[at + 300 + shift] ?? 0)), 0);
    for (const shift of [-200, -2, 2, 200]) expect(misfit(0)).toBeLessThan(misfit(shift));
  }

  tileAt(z: number): [number, number, number] {
    const { x, y } = project([this.pothole.properties.lon, this.pothole.properties.lat], "EPSG:3857");
    const index = (metres: number) => Math.floor(((HALF_WORLD + metres) / HALF_WORLD) * 2 ** (z - 1));
    return [z, index(x), index(-y)];
  }
}

const test = surveyed.extend<object, { scene: Scene }>({
  scene: [
    async ({ survey: { system, driveId } }, use) => use(new Scene(system, driveId, await worstPothole(system))),
    { scope: "worker" },
  ],
});

// The LAS reader fetches its WebAssembly from a file, which Node's own fetch does not do.
const fetchFromNetwork = fetch;
globalThis.fetch = (input, options) =>
  input instanceof URL && input.protocol === "file:"
    ? Promise.resolve(new Response(readFileSync(input), { headers: { "content-type": "application/wasm" } }))
    : fetchFromNetwork(input, options);

function arrayBufferOf(file: string): ArrayBuffer {
  return new Uint8Array(readFileSync(file)).buffer;
}

test("GDAL's validator takes the GeoTIFFs as cloud-optimised, and the hollow is where the defect is", ({ scene }) => {
  for (const layer of ["ortho", "elevation"]) {
    const file = join(scene.cog, layer, readdirSync(join(scene.cog, layer))[0] ?? "");
    const validator = ["-m", "osgeo_utils.samples.validate_cloud_optimized_geotiff", "--full-check=yes", file];
    expect(run("/usr/bin/python3", validator)).toContain("is a valid cloud optimized GeoTIFF");
    expect(run("gdalinfo", [file])).toContain("ETRS89 / UTM zone 32N");
  }
  // The floor is uneven, so its weighted middle is not quite that of the rim.
  expect(scene.hollow.distanceTo(scene.centre)).toBeLessThan(0.03);
});

test("the GeoTIFFs of an area have the heights of all its finest tiles", async ({ scene }) => {
  const scratch = join(scene.system.folder, "all.bil");
  const exported = new Heights([join(scene.exportAll("cog", "--crs", CRS), "elevation.vrt")], scratch);
  const files = [];
  for (const tile of (await scene.tiles()).finest) {
    const file = join(scene.system.folder, `${tile.replaceAll("/", "-")}.tif`);
    writeFileSync(file, await scene.download(`v1/tiles/elevation/${tile}.tif`));
    files.push(file);
  }
  const served = new Heights(files, scratch, ["-t_srs", CRS, "-r", "bilinear", ...exported.grid]);

  const errors: number[] = [];
  exported.cells.forEach((height, at) => {
    const other = served.cells[at] ?? NaN;
    if (!Number.isNaN(height) || !Number.isNaN(other)) errors.push(Math.abs(height - other));
  });
  expect(exported.areaM2).toBeGreaterThan(scene.heights.areaM2);
  expect(shareWithin(errors, 0.002)).toBeGreaterThan(0.99);
});

test("GDAL reads XYZ tiles and WMTS", async ({ scene }) => {
  const { maxzoom, tiles } = await scene.system.json<{ maxzoom: number; tiles: string[] }>("v1/tiles/ortho.json");
  // The whole world at this zoom has more pixels than GDAL can count, so the window is one tile some zooms up.
  const [z, x, y] = scene.tileAt(12);
  const [side, levels] = [(2 * HALF_WORLD) / 2 ** z, 2 ** (maxzoom - z)];
  scene.expectSamePicture(`<GDAL_WMS>
    <Service name="TMS"><ServerUrl>${tiles[0]?.replaceAll("{", "${") ?? ""}</ServerUrl></Service>
    <DataWindow>
      <UpperLeftX>${x * side - HALF_WORLD}</UpperLeftX><UpperLeftY>${HALF_WORLD - y * side}</UpperLeftY>
      <LowerRightX>${(x + 1) * side - HALF_WORLD}</LowerRightX><LowerRightY>${HALF_WORLD - (y + 1) * side}</LowerRightY>
      <TileLevel>${maxzoom}</TileLevel><TileX>${x * levels}</TileX><TileY>${y * levels}</TileY>
      <SizeX>${512 * levels}</SizeX><SizeY>${512 * levels}</SizeY><YOrigin>top</YOrigin>
    </DataWindow>
    <Projection>EPSG:3857</Projection><BlockSizeX>512</BlockSizeX><BlockSizeY>512</BlockSizeY>
    <BandsCount>4</BandsCount><ZeroBlockHttpCodes>204</ZeroBlockHttpCodes>
  </GDAL_WMS>`);

  process.env.GDAL_DEFAULT_WMS_CACHE_PATH = join(scene.system.folder, "gdal-cache");
  scene.expectSamePicture(`WMTS:${scene.system.link("v1/wmts")},layer=ortho`);
});

test("GDAL reads OGC API Features, vector tiles and the GeoPackage", async ({ scene }) => {
  const { system, pothole } = scene;
  const ogc = `OAPIF:${system.link("v1/ogc")}`;
  const sections = (await system.json<{ features: object[] }>("v1/condition")).features.length;
  expect(run("ogrinfo", ["-oo", "PAGE_SIZE=1", ogc, "sections"]).match(/^OGRFeature/gm)).toHaveLength(sections);
  scene.expectSameOutline(scene.outlineIn(ogc, "defects", "-where", `FID = ${pothole.id}`));

  const tile = join(system.folder, `${scene.tileAt(21).join("-")}.pbf`);
  writeFileSync(
    tile,
    new Uint8Array(await (await fetch(system.link(`v1/tiles/roads/${scene.tileAt(21).join("/")}.mvt`))).arrayBuffer()),
  );
  scene.expectSameOutline(scene.outlineIn(tile, "defects", "-oo", "CLIP=NO", "-where", `id = ${pothole.id}`));

  const geoPackage = scene.export("gpkg", "--crs", CRS);
  expect(run("ogrinfo", ["-so", geoPackage, "sections"])).toMatch(/ETRS89 \/ UTM zone 32N[^]*grade_percent: Real/);
  scene.expectSameOutline(scene.outlineIn(geoPackage, "potholes", "-fid", String(pothole.id)));
});

interface Listed {
  id: number;
  geometry: { coordinates: unknown[] };
  properties: Record<string, unknown>;
}

test("the GeoPackage has every feature that the API lists, with all of its shape and properties", async ({ scene }) => {
  const file = scene.exportAll("gpkg");
  const layers = {
    sections: "v1/condition",
    potholes: "v1/defects?kind=pothole",
    cracks: "v1/defects?kind=crack",
  };
  for (const [layer, path] of Object.entries(layers)) {
    const asGeoJson = ["-f", "GeoJSON", "-preserve_fid", "-lco", "COORDINATE_PRECISION=9", "/vsistdout/", file, layer];
    const { features } = JSON.parse(run("ogr2ogr", asGeoJson)) as { features: Listed[] };
    const listed = (await scene.system.json<{ features: Listed[] }>(path)).features;
    for (const { properties } of listed)
      properties.quality_reasons = (properties.quality_reasons as string[]).join(" ");

    expect(listed.length, layer).toBeGreaterThan(1);
    expect(features).toEqual(listed);
  }
});

test("loaders.gl reads the LAS", async ({ scene }) => {
  const cloud = await LAZRsLoader.parse(arrayBufferOf(scene.export("las", "--crs", CRS, "--spacing", "0.012")), {
    las: { fp64: true, skip: 1, colorDepth: 16 },
  });
  const positions = cloud.attributes.POSITION?.value ?? [];
  const points = Array.from({ length: positions.length / 3 }, (_, index) =>
    new Vector3().fromArray(positions, 3 * index),
  );
  expect(cloud.attributes.COLOR_0).toBeDefined();
  expect(scene.hollowIn(points).distanceTo(scene.hollow)).toBeLessThan(CELL_M);
  scene.expectSameSurface(points, 0.012);
  expect(shareWithin(scene.heights.errorsOf(points), 0.001)).toBe(1);
});

interface Gltf {
  asset: { extras: { origin: [number, number, number] } };
  nodes: { mesh: number; translation: number[] }[];
  meshes: { primitives: { attributes: { POSITION: number } }[] }[];
  accessors: { bufferView: number; count: number }[];
  bufferViews: { byteOffset: number }[];
}

test("the glTF validator takes the mesh", async ({ scene }) => {
  const glb = arrayBufferOf(scene.export("gltf", "--crs", CRS, "--spacing", "0.016"));
  const { issues, info } = await validateBytes(new Uint8Array(glb));
  expect(issues.messages).toEqual([]);
  expect(info.hasTextures).toBe(true);

  const textBytes = new DataView(glb).getUint32(12, true);
  const gltf = JSON.parse(Buffer.from(glb, 20, textBytes).toString()) as Gltf;
  const [east, north, up] = gltf.asset.extras.origin;
  const vertices = gltf.nodes.flatMap(({ mesh, translation }) => {
    const { bufferView = 0, count = 0 } =
      gltf.accessors[gltf.meshes[mesh]?.primitives[0]?.attributes.POSITION ?? -1] ?? {};
    const positions = new Float32Array(
      glb,
      28 + textBytes + (gltf.bufferViews[bufferView]?.byteOffset ?? 0),
      3 * count,
    );
    return Array.from({ length: count }, (_, index) =>
      new Vector3().fromArray(positions, 3 * index).add(new Vector3(...translation)),
    );
  });
  // Pages share the vertices of their edges.
  const distinct = new Map(
    vertices.map(({ x, y, z }) => [`${x.toFixed(3)} ${z.toFixed(3)}`, new Vector3(east + x, north - z, up + y)]),
  );
  expect(scene.hollowIn([...distinct.values()]).distanceTo(scene.hollow)).toBeLessThan(CELL_M);
  scene.expectSameSurface([...distinct.values()], 0.016);
  expect(info.totalTriangleCount / (2 * distinct.size)).toBeGreaterThan(0.95);
});

test("OpenCRG has the same road, with the pothole at the same place", ({ scene }) => {
  const nodes = readCrg(scene.export("crg", "--crs", CRS)).filter(({ z }) => !Number.isNaN(z));
  expect(scene.hollowIn(nodes).distanceTo(scene.hollow)).toBeLessThan(CELL_M);
  scene.expectSameSurface(nodes, 0.01);
});

function archiveOf(file: string): PMTiles {
  const bytes = arrayBufferOf(file);
  return new PMTiles({
    getKey: () => file,
    getBytes: (offset, length) => Promise.resolve({ data: bytes.slice(offset, offset + length) }),
  });
}

test("the PMTiles of the whole map have the server's tiles, and its pixels at the finest zoom", async ({ scene }) => {
  const archive = archiveOf(scene.exportAll("pmtiles"));
  const { all, finest } = await scene.tiles();
  // An archive's coarser tiles are halved from finer ones, and so keep slivers of road that are narrower than a pixel.
  expect((await archive.getHeader()).numAddressedTiles / all.length).toBeCloseTo(1, 1);
  for (const tile of all) {
    const found = await archive.getZxy(...(tile.split("/").map(Number) as [number, number, number]));
    expect(found, tile).toBeDefined();
    if (finest.includes(tile)) await scene.expectServed(tile, found?.data);
  }
});

test("pmtiles finds in an area's archive the tiles that the server has", async ({
  scene: { system, pothole },
  scene,
}) => {
  const { lon, lat } = pothole.properties;
  const around = [lon - 4e-5, lat - 3e-5, lon + 4e-5, lat + 3e-5].join();
  const archive = archiveOf(
    system.ask("export", "pmtiles", "-o", join(system.folder, "area.pmtiles"), "--bbox", around),
  );

  const header = await archive.getHeader();
  expect(header.tileType).toBe(TileType.Webp);
  expect(header.maxLon - header.minLon).toBeLessThan(2e-4);
  expect(await archive.getMetadata()).toHaveProperty("name");
  for (let z = 0; z < header.maxZoom; z++) expect(await archive.getZxy(...scene.tileAt(z))).toBeDefined();
  const finest = scene.tileAt(header.maxZoom);
  await scene.expectServed(finest.join("/"), (await archive.getZxy(...finest))?.data);
});

test("an export that cannot be made says why and leaves nothing behind", ({ scene: { system, driveId, cog } }) => {
  const before = readdirSync(system.folder);
  const exporting =
    (...words: string[]) =>
    () =>
      system.ask("export", ...words, "-o", join(system.folder, "never"));
  expect(exporting("las")).toThrow("with --drive or --bbox");
  expect(exporting("las", "--drive", "absent")).toThrow("no drive with that id");
  expect(exporting("las", "--bbox", "-48.3,11,-48.1,12")).toThrow("gives longitude first");
  expect(exporting("gpkg", "--drive", driveId, "--datetime", "../2001-01-01")).toThrow("no road is mapped");
  expect(exporting("crg", "--bbox", "11,48,12,49")).toThrow("name a drive");
  expect(exporting("gltf", "--drive", driveId, "--crs", "EPSG:4326")).toThrow("try --crs EPSG:32632");
  expect(() => system.ask("export", "cog", "--drive", driveId, "-o", cog)).toThrow("new or empty folder");
  expect(readdirSync(system.folder)).toEqual(before);
});
