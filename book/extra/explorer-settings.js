// The explorer's four numbers, each with a slider for coarse moves and a box for exact values.
"use strict";

const ExplorerSettings = (() => {
  const { sliders: LIMITS } = EXPLORER;
  const SWIPE = 6; // pixels that a finger moves before its direction counts

  const slider = (name) => document.getElementById(`explorer-${name}`);
  const box = (name) => document.getElementById(`explorer-${name}-value`);
  const format = (name, value) => value.toFixed(name === "q" ? 0 : 2);

  // The nearest value that a setting can take.
  function round(name, value) {
    const [min, max, step] = LIMITS[name];
    return Number(format(name, Math.min(max, Math.max(min, Math.round(value / step) * step))));
  }

  function evenly(name, gap = LIMITS[name][2]) {
    const [min, max] = LIMITS[name];
    const length = Math.round((max - min) / gap) + 1;
    return Array.from({ length }, (_, i) => round(name, min + i * gap));
  }

  // A slider counts through these stops, which are few enough that a drag can reach each.
  // Those of the factor crowd round 1, where the box flips.
  const NEAR_ONE = [0.95, 0.98, 0.99, 1.01, 1.02, 1.05];
  const STOPS = {
    q: evenly("q"),
    T: evenly("T"),
    z: evenly("z", 0.1),
    factor: [...evenly("factor", 0.1), ...NEAR_ONE].sort((a, b) => a - b),
  };

  const values = {};

  function show(name, except = null) {
    const shown = format(name, values[name]);
    if (box(name) !== except) box(name).value = shown;
    if (slider(name) !== except) {
      const distances = STOPS[name].map((stop) => Math.abs(stop - values[name]));
      slider(name).value = distances.indexOf(Math.min(...distances));
      slider(name).setAttribute("aria-valuetext", shown);
    }
  }

  function set(changes) {
    for (const [name, value] of Object.entries(changes)) {
      values[name] = round(name, value);
      show(name);
    }
  }

  // A change that the reader did not ask for. The control in focus catches up when it loses the
  // focus, or a screen reader would speak every move, and typing would be overwritten.
  function drift(name, value) {
    values[name] = round(name, value);
    show(name, document.activeElement);
  }

  // A browser moves a slider as soon as a finger lands on it, even if the finger goes on to scroll
  // the page. So a move is held back until the touch turns out to be a tap or a sideways drag.
  function watchSlider(name, choose) {
    let touch = null; // null also once it is a drag
    const listen = (type, action) => slider(name).addEventListener(type, action, { passive: true });
    const release = () => {
      const { held } = touch;
      touch = null;
      if (held !== undefined) choose(held);
    };
    listen("input", () => {
      const value = STOPS[name][slider(name).value];
      if (!touch) return choose(value);
      touch.held = value;
      show(name);
    });
    listen("pointerdown", ({ pointerType, clientX: x, clientY: y }) => {
      touch = pointerType === "touch" ? { x, y, scrolls: false } : null;
    });
    listen("touchmove", ({ changedTouches: [{ clientX, clientY }] }) => {
      if (!touch || touch.scrolls) return;
      const [across, down] = [Math.abs(clientX - touch.x), Math.abs(clientY - touch.y)];
      if (Math.max(across, down) < SWIPE) return;
      if (across > down) release();
      else touch.scrolls = true;
    });
    listen("touchend", () => (touch && !touch.scrolls ? release() : (touch = null)));
    listen("touchcancel", () => (touch = null));
  }

  // A number counts once it is complete. Anything else gives way to the old value.
  function watchBox(name, choose) {
    const read = () => {
      const value = box(name).valueAsNumber;
      if (Number.isFinite(value)) choose(value);
      else show(name);
    };
    box(name).addEventListener("change", read);
    box(name).addEventListener("keydown", ({ key }) => key === "Enter" && read());
  }

  // Calls chosen(name, value) when the reader picks a value. It is for the caller to set it.
  function watch(chosen) {
    for (const [name, [min, max, step]] of Object.entries(LIMITS)) {
      Object.assign(slider(name), { min: 0, max: STOPS[name].length - 1 });
      Object.assign(box(name), { min, max, step });
      const choose = (value) => chosen(name, round(name, value));
      watchSlider(name, choose);
      watchBox(name, choose);
      for (const control of [slider(name), box(name)])
        control.addEventListener("blur", () => show(name));
    }
  }

  return { values, round, set, drift, watch };
})();
