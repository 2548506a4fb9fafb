import * as three from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

import { type Patch, PATCH_CELLS } from "./patch_surface";

const TURN_PER_KEY = 0.15;
const KEY_TURNS: Partial<Record<string, [around: number, up: number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** A unit square with y up, without the triangles that were not seen. */
function meshOf({ reliefM }: Patch, sideM: number): three.BufferGeometry {
  const geometry = new three.PlaneGeometry(1, 1, PATCH_CELLS - 1, PATCH_CELLS - 1).rotateX(-Math.PI / 2);
  const positions = geometry.getAttribute("position");
  reliefM.forEach((height, index) => positions.setY(index, Number.isNaN(height) ? 0 : height / sideM));
  const corners = geometry.getIndex()?.array ?? new Uint32Array();
  const seen = [];
  for (let first = 0; first < corners.length; first += 3) {
    const triangle = [...corners.subarray(first, first + 3)];
    if (triangle.every((corner) => !Number.isNaN(reliefM[corner]))) seen.push(...triangle);
  }
  geometry.setIndex(seen).computeVertexNormals();
  return geometry;
}

/** Draws only when something has changed. */
export class PatchScene {
  private readonly renderer = new three.WebGLRenderer({ antialias: true, alpha: true, preserveDrawingBuffer: true });
  private readonly scene = new three.Scene();
  private readonly camera = new three.PerspectiveCamera(35, 1, 0.01, 20);
  private readonly controls = new OrbitControls(this.camera, this.renderer.domElement);
  private readonly surface: three.Mesh;
  private readonly sizes: ResizeObserver;

  constructor(frame: HTMLElement, patch: Patch, sideM: number) {
    const map = Object.assign(new three.CanvasTexture(patch.picture), {
      colorSpace: three.SRGBColorSpace,
      anisotropy: 4,
    });
    this.surface = new three.Mesh(meshOf(patch, sideM), new three.MeshLambertMaterial({ map, side: three.DoubleSide }));
    // Low in the north-west, as in the relief layer.
    const sun = new three.DirectionalLight("#fff", 3.5);
    sun.position.set(-1, 1, -1);
    this.scene.add(this.surface, sun, new three.AmbientLight("#fff", 1.3));

    this.camera.position.set(0.35, 0.9, 1.25);
    this.controls.update();
    this.controls.addEventListener("change", this.draw.bind(this));
    const canvas = Object.assign(this.renderer.domElement, { tabIndex: 0, onkeydown: this.turn.bind(this) });
    frame.replaceChildren(canvas);
    canvas.focus();

    this.renderer.setPixelRatio(devicePixelRatio);
    this.sizes = new ResizeObserver(() => {
      this.renderer.setSize(frame.clientWidth, frame.clientHeight);
      this.camera.aspect = frame.clientWidth / frame.clientHeight;
      this.camera.zoom = Math.min(1, this.camera.aspect / 1.4);
      this.camera.updateProjectionMatrix();
      this.draw();
    });
    this.sizes.observe(frame);
  }

  exaggerate(factor: number): void {
    this.surface.scale.y = factor;
    this.draw();
  }

  dispose(): void {
    this.sizes.disconnect();
    this.controls.dispose();
    this.renderer.dispose();
    this.renderer.domElement.remove();
  }

  private turn({ key }: KeyboardEvent): void {
    const [around, up] = KEY_TURNS[key] ?? [0, 0];
    const view = new three.Spherical().setFromVector3(this.camera.position);
    view.theta += around * TURN_PER_KEY;
    view.phi += up * TURN_PER_KEY;
    this.camera.position.setFromSpherical(view.makeSafe());
    this.controls.update();
  }

  private draw(): void {
    this.renderer.render(this.scene, this.camera);
  }
}
