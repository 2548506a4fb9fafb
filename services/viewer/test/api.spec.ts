import { once } from "node:events";
import { promisify } from "node:util";

import SwaggerParser from "@apidevtools/swagger-parser";
import * as grpc from "@grpc/grpc-js";
import { loadFileDescriptorSetFromBuffer } from "@grpc/proto-loader";
import { expect } from "@playwright/test";
import { Ajv } from "ajv";

import { test, worstPothole } from "./system";

interface Operation {
  parameters?: { name: string; in: string; required?: boolean; example?: string | number }[];
  responses: Partial<Record<string, { content?: Partial<Record<string, { schema?: object }>> }>>;
}

test("every route answers as the OpenAPI document says", async ({ survey: { system, driveId } }) => {
  const document = (await SwaggerParser.validate(await system.json("openapi.json"))) as unknown as {
    paths: Record<string, Record<string, Operation>>;
  };
  const { id, properties, geometry } = await worstPothole(system);
  const section = (await system.json<{ features: { id: number }[] }>("v1/condition")).features[0]?.id;
  const line = JSON.stringify({ type: "LineString", coordinates: geometry.coordinates[0] });

  for (const [template, methods] of Object.entries(document.paths)) {
    const known: Partial<Record<string, string | number>> = {
      ...{ lat: properties.lat, lon: properties.lon, heading: 60, from: "2025-06-20", to: "2025-07-20" },
      ...{ drive: driveId, id: template.includes("condition") ? section : id },
    };
    for (const [method, { parameters = [], responses }] of Object.entries(methods)) {
      let path = template.slice(1);
      const query = new URLSearchParams();
      for (const { name, in: place, required, example } of parameters) {
        const value = required ? (known[name] ?? example) : example;
        if (place === "path") path = path.replace(`{${name}}`, String(value));
        else if (value !== undefined) query.set(name, String(value));
      }
      const response = await fetch(system.link(`${path}?${query}`), {
        method: method.toUpperCase(),
        body: method === "post" ? line : null,
      });

      expect(response.status, path).toBe(200);
      const content = responses["200"]?.content?.[response.headers.get("content-type")?.split(";")[0] ?? ""];
      expect(content, `the type of ${path}`).toBeDefined();
      if (!content?.schema) continue;
      const validate = new Ajv({ strict: false, validateFormats: false }).compile(content.schema);
      validate(await response.json());
      expect(validate.errors, path).toBeNull();
    }
  }
});

/** The bytes of a field of a protobuf message whose fields all have lengths, and numbers below 16. */
function fieldOf(message: Buffer, number: number): Buffer {
  for (let at = 0; at < message.length;) {
    const tag = message.readUInt8(at++);
    let length = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7)
      length += ((byte = message.readUInt8(at++)) & 0x7f) << shift;
    if (tag >> 3 === number) return message.subarray(at, at + length);
    at += length;
  }
  throw new Error(`there is no field ${number}`);
}

/** Knows the service only from what the server says of it. */
async function reflect(client: grpc.Client, service: string): Promise<grpc.ServiceDefinition> {
  const [FILE_CONTAINING_SYMBOL, FILE_DESCRIPTORS] = [4, 4];
  const asIs = (bytes: Buffer) => bytes;
  const stream = client.makeBidiStreamRequest(
    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
    asIs,
    asIs,
  );
  stream.end(Buffer.from([(FILE_CONTAINING_SYMBOL << 3) | 2, service.length, ...Buffer.from(service)]));
  const [answer] = (await once(stream, "data")) as [Buffer];
  return loadFileDescriptorSetFromBuffer(fieldOf(answer, FILE_DESCRIPTORS), { longs: Number })[
    service
  ] as grpc.ServiceDefinition;
}

test("gRPC gives the same tiles and features, to a client that learns of it by reflection", async ({
  survey: { system },
}) => {
  const client = new grpc.Client(system.grpcAddress, grpc.credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  const service = await reflect(client, "roadweave.v1.Map");
  const call = async <Answer>(name: string, request: object, token = system.token) => {
    const { path, requestSerialize, responseDeserialize } = service[name] as grpc.MethodDefinition<object, Answer>;
    const metadata = new grpc.Metadata();
    metadata.set("authorization", `Bearer ${token}`);
    const send = (done: grpc.requestCallback<Answer>) =>
      client.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, metadata, done);
    return (await promisify(send)()) as Answer;
  };

  const { data } = await call<{ data: Buffer }>("GetTile", { layer: "ortho", format: "png" });
  expect(data).toEqual(Buffer.from(await (await fetch(system.link("v1/tiles/ortho/0/0/0.png"))).arrayBuffer()));

  for (const [name, path] of [
    ["ListDefects", "v1/defects"],
    ["ListSections", "v1/condition"],
  ] as const) {
    const ids = [];
    let page: string | undefined;
    do {
      const { features, next } = await call<{ features: { id: number }[]; next?: string }>(name, { limit: 1, page });
      ids.push(...features.map(({ id }) => id));
      page = next;
    } while (page);
    expect(ids.length).toBeGreaterThan(1);
    expect(ids).toEqual((await system.json<{ features: { id: number }[] }>(path)).features.map(({ id }) => id));
  }

  // By reflection, this client sees a map as a list of its entries.
  const { features } = await call<{ features: { id: number }[] }>("ListDefects", {
    filters: [{ key: "kind", value: "crack" }],
  });
  const cracks = (await system.json<{ features: { id: number }[] }>("v1/defects?kind=crack")).features;
  expect(features.map(({ id }) => id)).toEqual(cracks.map(({ id }) => id));
  await expect(call("ListDefects", { filters: [{ key: "colour", value: "red" }] })).rejects.toThrow("INVALID_ARGUMENT");

  const { lat, lon } = (await worstPothole(system)).properties;
  const ahead = await system.json<{ centre_m: (number | null)[] }>(`v1/ahead?lat=${lat}&lon=${lon}&heading=60`);
  const heights = ahead.centre_m.filter((height) => height !== null);
  expect(heights.length).toBeGreaterThan(10);
  const overGrpc = JSON.stringify(await call("GetAhead", { lat, lon, heading_deg: 60 }));
  for (const height of heights) expect(overGrpc).toContain(`:${height}}`);
  await expect(call("GetAhead", { lat, lon, heading_deg: 60, height_m: 1e6 })).rejects.toThrow("height");
  expect(
    JSON.stringify(
      await call("GetProfile", {
        line: [
          { lat, lon },
          { lat, lon: lon + 1e-5 },
        ],
      }),
    ),
  ).toContain("heights_m");
  await expect(call("GetTile", { layer: "ortho", format: "png", x: 1 })).rejects.toThrow("INVALID_ARGUMENT");
  await expect(call("GetTile", { layer: "ortho", format: "png" }, "rw_wrong")).rejects.toThrow("UNAUTHENTICATED");
  await expect(call("ListSurfaces", {}, system.ask("vehicles", "add", "curious"))).rejects.toThrow("PERMISSION_DENIED");
  client.close();
});
