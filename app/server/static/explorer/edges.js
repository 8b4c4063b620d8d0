// Drawing the edges in view. A canvas is slow to stroke very many lines, so those are plotted pixel by pixel instead.

const MOST_STROKED = 9000;
const PER_STROKE = 300;

export class EdgePainter {
  #context;
  #image;
  #screen = new Float32Array(0);
  #visible = new Uint32Array(0);

  constructor(canvas) {
    this.#context = canvas.getContext("2d");
  }

  // `shades` has an index into `colours` for each vertex, or is null. Colours are "#rrggbb"; the first is the plain one.
  paint(scene, camera, shades, colours) {
    const { width, height } = this.#context.canvas;
    const ratio = width / camera.width;
    const count = this.#cull(scene, camera, ratio, width, height);
    const shadeOf = (one, other) => (shades && shades[one] && shades[other] ? Math.max(shades[one], shades[other]) : 0);
    if (count > MOST_STROKED) this.#plot(scene, count, shadeOf, colours, ratio);
    else this.#stroke(scene, count, shadeOf, colours, ratio);
  }

  // Project every vertex, and list the edges whose bounding boxes meet the canvas. NaN fails each comparison.
  #cull({ points, edges }, camera, ratio, width, height) {
    if (this.#screen.length < points.length) this.#screen = new Float32Array(points.length);
    if (2 * this.#visible.length < edges.length) this.#visible = new Uint32Array(edges.length / 2);
    const [screen, visible, scale, { x, y }] = [this.#screen, this.#visible, camera.scale * ratio, camera];
    for (let i = 0; i < points.length; i += 2) {
      screen[i] = width / 2 + (points[i] - x) * scale;
      screen[i + 1] = height / 2 - (points[i + 1] - y) * scale;
    }
    let count = 0;
    for (let i = 0; i < edges.length; i += 2) {
      const x1 = screen[2 * edges[i]];
      const x2 = screen[2 * edges[i + 1]];
      if ((x1 < 0 && x2 < 0) || (x1 > width && x2 > width)) continue;
      const y1 = screen[2 * edges[i] + 1];
      const y2 = screen[2 * edges[i + 1] + 1];
      if ((y1 < 0 && y2 < 0) || (y1 > height && y2 > height) || Number.isNaN(x1 + x2 + y1 + y2)) continue;
      visible[count++] = i >> 1;
    }
    return count;
  }

  #stroke({ edges, fast, names }, count, shadeOf, colours, ratio) {
    const [context, screen] = [this.#context, this.#screen];
    const groups = Array.from({ length: 2 * colours.length }, () => []);
    for (const edge of this.#visible.subarray(0, count)) {
      groups[2 * shadeOf(edges[2 * edge], edges[2 * edge + 1]) + fast[edge]].push(edge);
    }
    const thickness = names
      ? 1
      : Math.max(0.7, Math.min(Math.sqrt((context.canvas.width * context.canvas.height) / count) / ratio / 9, 2));
    context.clearRect(0, 0, context.canvas.width, context.canvas.height);
    context.globalAlpha = names ? Math.min(0.8, 14 / Math.sqrt(count)) : 1;
    groups.forEach((group, kind) => {
      context.strokeStyle = colours[kind >> 1];
      context.lineWidth = ratio * thickness * (kind & 1 ? 2.1 : 1) * (kind > 3 ? 1.25 : 1);
      for (let start = 0; start < group.length; start += PER_STROKE) {
        context.beginPath();
        for (const edge of group.slice(start, start + PER_STROKE)) {
          context.moveTo(screen[2 * edges[2 * edge]], screen[2 * edges[2 * edge] + 1]);
          context.lineTo(screen[2 * edges[2 * edge + 1]], screen[2 * edges[2 * edge + 1] + 1]);
        }
        context.stroke();
      }
    });
  }

  #plot({ edges, fast }, count, shadeOf, colours, ratio) {
    const { width, height } = this.#context.canvas;
    if (this.#image?.width !== width || this.#image.height !== height) this.#image = new ImageData(width, height);
    const [pixels, screen, visible] = [new Uint32Array(this.#image.data.buffer).fill(0), this.#screen, this.#visible];
    const inks = Int32Array.from(colours, (colour) => parseInt(colour.match(/\w\w/g).reverse().join(""), 16));
    const opacity = Math.max(0.35, Math.min(Math.sqrt((width * height) / count) / 4, 1)) * Math.sqrt(ratio);
    for (let i = 0; i < count; i++) {
      const one = edges[2 * visible[i]];
      const other = edges[2 * visible[i] + 1];
      const strength = Math.min(fast[visible[i]] ? 2 * opacity : opacity, 1);
      plotLine(pixels, width, height, screen, one, other, inks[shadeOf(one, other)], strength);
    }
    this.#context.putImageData(this.#image, 0, 0);
  }
}

// Step along the longer axis, and share each step between the two nearest pixels of the other one.
function plotLine(pixels, width, height, screen, one, other, ink, strength) {
  const steep =
    Math.abs(screen[2 * other + 1] - screen[2 * one + 1]) > Math.abs(screen[2 * other] - screen[2 * one]) ? 1 : 0;
  const start = screen[2 * one + steep];
  const end = screen[2 * other + steep];
  const offset = screen[2 * one + 1 - steep];
  const slope = (screen[2 * other + 1 - steep] - offset) / (end - start);
  const last = Math.min(Math.max(start, end), (steep ? height : width) - 1);
  const breadth = (steep ? width : height) - 1;
  const forward = steep ? width : 1;
  const sideways = steep ? 1 : width;
  for (let along = Math.ceil(Math.max(Math.min(start, end), 0)); along < last; along++) {
    const across = offset + (along - start) * slope;
    if (!(across >= 0 && across < breadth)) continue;
    const pixel = along * forward + (across | 0) * sideways;
    const beyond = across - (across | 0);
    tint(pixels, pixel, ink, strength * (1 - beyond));
    tint(pixels, pixel + sideways, ink, strength * beyond);
  }
}

function tint(pixels, pixel, ink, cover) {
  const alpha = pixels[pixel] >>> 24;
  pixels[pixel] = ((alpha + (255 - alpha) * cover) << 24) | ink;
}
