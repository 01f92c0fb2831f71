// Paces the explorer's sweeps, so that the page stays free to answer its reader.
"use strict";

// A state is {particles, model, sweep}, where the model is the one that made the particles.
// The run asks nextModel(sweeps done) before each sweep, and hands each new state to show(state).
function ExplorerRun({ nextModel, sweepsPerSecond, show }) {
  const SLICE = 10; // milliseconds of sweeping in a frame; a long sweep spans several frames

  let state, random;
  let seed = 0;
  let pending = null; // the sweep under way
  let frame = null; // the next animation frame, while running
  let due = 0; // when the next sweep may begin

  function restart(start) {
    const model = nextModel(0);
    random = Potts.generator(++seed);
    pending = null;
    state = { particles: Potts.start(start, model, random), model, sweep: 0 };
    show(state);
  }

  function beginSweep() {
    const model = nextModel(state.sweep);
    pending = { model, steps: Potts.sweepInSteps(state.particles, model, random) };
  }

  // Works on the pending sweep for one slice of time.
  function work() {
    const end = performance.now() + SLICE;
    while (pending && performance.now() < end) {
      const { done, value: particles } = pending.steps.next();
      if (done) {
        state = { particles, model: pending.model, sweep: state.sweep + 1 };
        pending = null;
        show(state);
      }
    }
  }

  function animate(now) {
    frame = requestAnimationFrame(animate);
    if (!pending && now >= due) {
      due = Math.max(due + 1000 / sweepsPerSecond(), now); // no rush to catch up after a delay
      beginSweep();
    }
    work();
  }

  function setRunning(running) {
    cancelAnimationFrame(frame);
    frame = running ? requestAnimationFrame(animate) : null;
    pending = null;
  }

  // One sweep of a paused run, and then done().
  function step(done) {
    if (pending) return; // the last step is still under way
    beginSweep();
    const mine = pending;
    (function finish() {
      if (pending !== mine) return;
      work();
      if (pending) setTimeout(finish);
      else done();
    })();
  }

  return { restart, setRunning, step, state: () => state, running: () => frame !== null };
}
