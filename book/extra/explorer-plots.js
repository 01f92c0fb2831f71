// The explorer's two plots: the trace of the density, and the phase diagram.
"use strict";

const ExplorerPlots = (() => {
  const { sliders, lines } = EXPLORER;
  const REACH = 4; // how far outside the axes a click counts: past the dots, short of the labels

  // Returns the axes as SVG, and the maps between values and places.
  function plot(svg, [xName, x0, x1], [yName, y0, y1]) {
    const { width, height } = svg.viewBox.baseVal;
    const [left, right, top, bottom] = [36, width - 40, 10, height - 34];
    const map = (v, a, b, c, d) => c + ((v - a) * (d - c)) / (b - a);
    const place = ([x, y]) => [map(x, x0, x1, left, right), map(y, y0, y1, bottom, top)];
    const read = (x, y) => [map(x, left, right, x0, x1), map(y, bottom, top, y0, y1)];
    const line = (points, look) =>
      `<polyline class="${look}" points="${points.map(place).join(" ")}"/>`;
    let axes = line([[x0, y1], [x0, y0], [x1, y0]], "");
    for (const share of [0, 0.5, 1]) {
      const tick = [x0 + share * (x1 - x0), y0 + share * (y1 - y0)];
      const [x, y] = place(tick);
      axes += text(x, bottom + 15, +tick[0].toFixed(2), "middle");
      axes += text(left - 5, y + 4, +tick[1].toFixed(2), "end");
    }
    axes += text((left + right) / 2, height - 4, xName, "middle");
    axes += `<g transform="rotate(-90)">${text(-(top + bottom) / 2, 10, yName, "middle")}</g>`;
    return { axes, place, read, line, left, right, top, bottom };
  }
  const text = (x, y, words, anchor = "start") =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;
  const circle = ([x, y], r, look = "") => `<circle class="${look}" cx="${x}" cy="${y}" r="${r}"/>`;

  // The density against z during a ramp, and otherwise against a window of so many sweeps.
  function drawTrace(history, ramp, span) {
    const trace = document.getElementById("explorer-trace");
    const first = history[0].sweep;
    const across = ramp ? ["activity z", ramp.bottom, ramp.top] : ["sweep", first, first + span];
    const points = history.map(({ sweep, z, rho }) => [ramp ? z : sweep, rho]);
    const top = 2 * Math.ceil(Math.max(1, ...history.map(({ rho }) => rho)) / 2);
    const { axes, place, line } = plot(trace, across, ["density", 0, top]);
    trace.innerHTML = axes + line(points, "density") + circle(place(points.at(-1)), 3, "here");
    trace.setAttribute("aria-label", `Density against ${across[0]}`);
  }

  const svg = document.getElementById("explorer-diagram");
  const diagram = plot(svg, ["temperature T", 0, sliders.T[1]], ["activity z", 0, sliders.z[1]]);

  function transitionLine([q, { measured, continuous, first }]) {
    const [x, y] = diagram.place(first.at(-1) ?? continuous.at(-1));
    const curves = diagram.line(continuous, "continuous") + diagram.line(first, "first");
    const dots = measured.map((point) => circle(diagram.place(point), 2)).join("");
    return `<g data-q="${q}">${curves}${dots}${text(x + 5, y + 4, `q=${q}`)}</g>`;
  }

  const key = (y, look, name) =>
    `<polyline class="${look}" points="48,${y} 73,${y}"/>` + text(79, y + 4, name);
  const rectangle = (look, left, top, right, bottom) =>
    `<rect class="${look}" x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"/>`;

  // Drawn once, since a click is lost if its target is replaced while the button is down.
  // Only the area takes clicks, and the legend shields its corner of it.
  const { left, right, top, bottom } = diagram;
  svg.innerHTML = [
    diagram.axes,
    ...Object.entries(lines).map(transitionLine),
    key(18, "first", "first order"),
    key(34, "continuous", "continuous"),
    circle([left, bottom], 6, "here"),
    rectangle("area", left - REACH, top - REACH, right + REACH, bottom + REACH),
    rectangle("legend", 44, top - REACH, 152, 44),
  ].join("");

  function markDiagram({ q, T, z }) {
    for (const line of svg.querySelectorAll("[data-q]"))
      line.setAttribute("class", Number(line.dataset.q) === q ? "chosen" : "other");
    const [x, y] = diagram.place([T, z]);
    svg.querySelector(".here").setAttribute("cx", x);
    svg.querySelector(".here").setAttribute("cy", y);
  }

  // Calls chosen({T, z}) when the reader clicks a point of the diagram.
  function watchDiagram(chosen) {
    svg.querySelector(".area").addEventListener("click", ({ clientX, clientY }) => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
      const [T, z] = diagram.read(x, y);
      chosen({ T, z });
    });
  }

  return { drawTrace, markDiagram, watchDiagram };
})();
