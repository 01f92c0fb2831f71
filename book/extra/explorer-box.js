// The explorer's picture of the particles.
"use strict";

const ExplorerBox = (() => {
  const COLOURS = [0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0xcc79a7, 0x56b4e9, 0x000000];
  const GREYS = { type: [0x555555, 0x888888, 0xbbbbbb], cluster: [0xaaaaaa, 0xbbbbbb, 0xcccccc] };

  const pen = document.getElementById("explorer-box").getContext("2d");
  const image = pen.createImageData(pen.canvas.width, pen.canvas.width);
  const pixels = new Uint32Array(image.data.buffer);
  const pixel = (rgb) =>
    new Uint32Array(Uint8Array.of(rgb >> 16, rgb >> 8, rgb, 255).buffer)[0];

  // Colours go by abundance, or a large cluster would flash as its type changes.
  // A first type with its own activity keeps the second colour, or its takeover would not show.
  function palette({ particles, model, sweep }, by) {
    const counts = new Map();
    for (const { [by]: key } of particles) counts.set(key, (counts.get(key) ?? 0) + 1);
    let ranked = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
    const [colours, greys] = [COLOURS.map(pixel), GREYS[by].map(pixel)];
    if (by === "cluster") colours.length = sweep ? COLOURS.length : 0; // a start has no clusters
    if (by === "type" && model.factor !== 1) {
      const [commonest, ...rest] = ranked.filter((type) => type !== 0);
      ranked = [commonest, 0, ...rest];
    }
    return new Map(ranked.map((key, rank) => [key, colours[rank] ?? greys[rank % greys.length]]));
  }

  // Setting pixels is quicker than thousands of arcs, and wraps round the torus for free.
  // The state's model is the one that made its particles, whatever the controls say by now.
  function draw(state, by) {
    const { L } = state.model;
    const colours = palette(state, by);
    const size = image.width;
    const radius = size / L / 2;
    pixels.fill(0);
    for (const particle of state.particles) {
      const colour = colours.get(particle[by]);
      const x = size + Math.floor((particle.x * size) / L);
      const y = size + Math.floor((particle.y * size) / L);
      for (let dy = -radius; dy < radius; dy++) {
        const row = ((y + dy) % size) * size;
        const half = Math.round(Math.sqrt(radius ** 2 - (dy + 0.5) ** 2));
        for (let dx = -half; dx < half; dx++) pixels[row + ((x + dx) % size)] = colour;
      }
    }
    pen.putImageData(image, 0, 0);
  }

  return { draw };
})();
