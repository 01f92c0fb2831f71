// Draws the stored configurations of explorer-data.js.
(() => {
  const [types, activity, box, curve, readout] = ["q", "z", "box", "curve", "readout"].map((name) =>
    document.getElementById(`explorer-${name}`),
  );

  function disc(pen, x, y, radius, colour) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }

  function drawBox(frame) {
    const pen = box.getContext("2d");
    const size = box.width;
    const bytes = Uint8Array.from(atob(frame.particles), (letter) => letter.charCodeAt(0));
    pen.clearRect(0, 0, size, size);
    pen.globalAlpha = 0.6;
    for (let i = 0; i < bytes.length; i += 3) {
      const [x, y] = [bytes[i], bytes[i + 1]].map((byte) => ((byte + 0.5) * size) / 256);
      for (const dx of [-size, 0, size])
        for (const dy of [-size, 0, size])
          disc(pen, x + dx, y + dy, size / EXPLORER.side / 2, frame.palette[bytes[i + 2]]);
    }
  }

  function drawCurve(frames, chosen) {
    const pen = curve.getContext("2d");
    const place = (z, rho) => [90 + z * 165, 550 - rho * 165];
    const line = (points, colour) => {
      pen.strokeStyle = colour;
      pen.beginPath();
      points.forEach((point) => pen.lineTo(...place(...point)));
      pen.stroke();
    };
    pen.clearRect(0, 0, curve.width, curve.height);
    Object.assign(pen, { lineWidth: 3, font: "26px sans-serif", textAlign: "center", fillStyle: "black" });
    line([[0, 3.1], [0, 0], [3.1, 0]], "black");
    for (const tick of [0, 1, 2, 3]) {
      pen.fillText(tick, ...place(tick, -0.2));
      pen.fillText(tick, ...place(-0.15, tick - 0.05));
    }
    pen.fillText("activity z", ...place(1.5, -0.42));
    pen.fillText("density ρ", ...place(0.45, 2.95));
    line(frames.map((frame) => [frame.z, frame.rho]), "#0072B2");
    frames.forEach((frame) => disc(pen, ...place(frame.z, frame.rho), 5, "#0072B2"));
    disc(pen, ...place(chosen.z, chosen.rho), 13, "#D55E00");
  }

  function update() {
    const frames = EXPLORER.frames[types.value];
    const frame = frames[activity.value];
    drawBox(frame);
    drawCurve(frames, frame);
    readout.textContent = `q = ${types.value}, z = ${frame.z.toFixed(1)}: mean density ${frame.label}`;
    activity.setAttribute("aria-valuetext", frame.z.toFixed(1));
  }

  for (const q of Object.keys(EXPLORER.frames)) types.add(new Option(q, q, false, q === "3"));
  activity.max = EXPLORER.frames[types.value].length - 1;
  types.addEventListener("change", update);
  activity.addEventListener("input", update);
  update();
})();
