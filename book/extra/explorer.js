// What the explorer's controls do, and what it says. The other explorer-*.js files are its parts.
"use strict";

(() => {
  const { L, sliders, presets, lines } = EXPLORER;
  const PACE = { usual: 30, slow: 3 }; // sweeps a second
  const SHOWN = 300; // sweeps in the trace

  const part = (name) => document.getElementById(`explorer-${name}`);
  const settings = ExplorerSettings.values;
  const calm = matchMedia("(prefers-reduced-motion: reduce)");

  let history = [];
  let ramp = null; // of z, in the hysteresis preset

  function rampAfter(sweeps) {
    const height = 1 - Math.abs(((sweeps / ramp.sweeps) % 2) - 1);
    return ExplorerSettings.round("z", ramp.bottom + height * (ramp.top - ramp.bottom));
  }

  const run = ExplorerRun({
    sweepsPerSecond: () => PACE[part("slow").checked ? "slow" : "usual"],
    nextModel: (sweeps) => ({ ...settings, L, z: ramp ? rampAfter(sweeps) : settings.z }),
    show({ particles, model, sweep }) {
      if (ramp) ExplorerSettings.drift("z", model.z); // only now, as a pause drops a half-done sweep
      const rho = particles.length / L ** 2;
      history = [...(sweep ? history.slice(-SHOWN) : []), { sweep, z: model.z, rho }];
      part("readout").textContent = `L = ${L}, sweep ${sweep}, density ${rho.toFixed(3)}`;
      draw();
    },
  });

  // What the page says -----------------------------------------------------------------

  // The transition at the chosen q and T, if the book has a line for that q.
  function transition() {
    for (const order of ["first", "continuous"]) {
      const point = lines[settings.q]?.[order].find(([T]) => T === settings.T);
      if (point) return { z: ExplorerSettings.round("z", point[1]), order };
    }
    return null;
  }

  function note() {
    const near = transition();
    if (!near) return `The book has no measured line for q = ${settings.q}.`;
    if (settings.factor !== 1) return "The lines hold only for a factor of 1.";
    const order = near.order === "first" ? "of first order" : near.order;
    return `At this q and T the transition is near z = ${near.z.toFixed(2)}, and is ${order}.`;
  }

  // A paused box says so if it does not yet show what the controls ask for.
  function drawHint() {
    const { model, sweep } = run.state();
    const behind = !sweep || Object.keys(sliders).some((name) => model[name] !== settings[name]);
    part("hint").hidden = run.running() || !behind;
  }

  function draw() {
    ExplorerBox.draw(run.state(), part("colour").value);
    ExplorerPlots.drawTrace(history, ramp, SHOWN);
    ExplorerPlots.markDiagram(settings);
    if (part("note").textContent !== note()) part("note").textContent = note(); // or it is read again
    part("line").disabled = !transition();
    drawHint();
  }

  // A screen reader hears only the answers to its reader's own actions.
  function announce() {
    const { q, T, z, factor } = settings;
    const state = run.running() ? "Running." : `Paused. ${part("readout").textContent}.`;
    part("status").textContent = `q = ${q}, T = ${T}, z = ${z}, factor ${factor}. ${state}`;
  }

  // What the controls do ---------------------------------------------------------------

  const restart = () => run.restart(part("start").value);

  function setRunning(running) {
    run.setRunning(running);
    part("run").textContent = running ? "Pause" : "Run";
    drawHint();
  }

  function change(changes) {
    const { q } = settings;
    ramp = null;
    ExplorerSettings.set(changes);
    if (settings.q !== q) restart();
    else draw();
  }

  function load(preset) {
    const { q, T, z } = preset;
    ExplorerSettings.set({ q, T, z, factor: 1 });
    for (const name of ["start", "colour"]) part(name).value = preset[name];
    ramp = preset.ramp ? { ...preset.ramp, bottom: z } : null;
    restart();
    setRunning(run.running() || !calm.matches);
  }

  function onClick(name, action) {
    part(name).addEventListener("click", () => {
      action();
      announce();
    });
  }

  ExplorerSettings.watch((name, value) => {
    // The factor favours a type, which the colours of clusters cannot show.
    if (name === "factor" && value !== settings.factor) part("colour").value = "type";
    change({ [name]: value });
  });
  part("start").addEventListener("change", restart);
  part("colour").addEventListener("change", draw);
  part("step").addEventListener("click", () => {
    if (run.running()) setRunning(false);
    run.step(announce);
  });
  onClick("run", () => setRunning(!run.running()));
  onClick("restart", restart);
  onClick("line", () => change({ z: transition().z, factor: 1 }));
  for (const [name, preset] of Object.entries(presets)) onClick(name, () => load(preset));
  ExplorerPlots.watchDiagram((point) => {
    change(point);
    announce();
  });
  part("diagram").addEventListener("keydown", (event) => {
    const moves = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -5], ArrowUp: [0, 5] };
    const move = moves[event.key];
    if (!move || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation(); // the theme turns the page on left and right
    change({ T: settings.T + move[0] * sliders.T[2], z: settings.z + move[1] * sliders.z[2] });
    announce();
  });
  calm.addEventListener("change", () => calm.matches && setRunning(false));

  document.getElementById("explorer").hidden = false;
  load(presets.critical);
})();
