// Shows what scrolls sideways, and lets a figure be enlarged.
"use strict";
(() => {
  const article = document.querySelector(".bd-article");
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const wrap = (inner, outer) => (inner.replaceWith(outer), outer.append(inner), outer);

  // The theme keeps Sphinx from marking a search's words. A mark inside "\rho" would spoil its formula.
  for (const formula of article.querySelectorAll(".math")) formula.classList.add("nohighlight");
  if (new URLSearchParams(location.search).has("highlight")) SphinxHighlight.highlightSearchWords();

  // A phone hides its scroll bars, so a table, formula or listing that is cut at a gap would look complete.
  const frames = [], sizes = new ResizeObserver(markAll);
  function watch(frame) {
    frame.classList.add("sideways");
    frames.push(frame);
    sizes.observe(frame);
    frame.addEventListener("scroll", () => mark(frame), true);
  }

  // The theme would cut off a formula that is longer than its line, so it gets a line of its own.
  function setApart(inline) {
    const cut = inline.clientWidth && inline.querySelector("mjx-math")?.offsetWidth > inline.clientWidth + 2;
    if (!cut || document.fonts.status !== "loaded") return;
    if (!inline.parentNode.matches(".sideways")) watch(wrap(inline, element("span")));
  }

  function mark(frame) {
    const box = frame.querySelector(":scope > :is(table, pre), :scope > .math > mjx-container");
    if (!box) return; // not yet typeset
    const hidden = box.scrollWidth - box.clientWidth, scrolls = hidden > 2;
    frame.classList.toggle("more-left", scrolls && box.scrollLeft > 1);
    frame.classList.toggle("more-right", scrolls && box.scrollLeft < hidden - 1);
    if (scrolls) box.tabIndex = 0; // for the arrow keys
    else if (box.matches("table")) box.removeAttribute("tabindex");
  }

  function update() {
    article.querySelectorAll("span.math").forEach(setApart);
    frames.forEach(mark);
  }

  let due;
  function markAll() {
    due ??= requestAnimationFrame(() => {
      due = null;
      update();
    });
  }
  for (const wide of article.querySelectorAll("table, div.math")) watch(wrap(wide, element("div")));
  article.querySelectorAll("div.highlight").forEach(watch);
  sizes.observe(article);
  new MutationObserver(markAll).observe(article, { childList: true, subtree: true }); // MathJax's work
  document.fonts.addEventListener("loadingdone", markAll);

  // Formulas and the hints above change the heights after the browser has gone to a link's target.
  let moved = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  for (const type of ["wheel", "pointerdown", "keydown"]) addEventListener(type, () => (moved = true), { passive: true });
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    // A search hit may lie in a folded solution.
    article.querySelector(":target")?.closest(".admonition.toggle-hidden")?.querySelector(".toggle-button")?.click();
    update();
    if (!moved) article.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
  });

  function enlarge(image) {
    const dialog = element("dialog", { className: "enlarged", ariaLabel: "The figure, enlarged" });
    const view = element("div", { tabIndex: 0, autofocus: true }); // for the arrow keys
    view.append(element("img", { src: image.src, alt: image.alt }));
    dialog.append(element("button", { type: "button", textContent: "Close" }), view);
    dialog.addEventListener("click", (event) => event.target === view || dialog.close());
    dialog.addEventListener("keydown", (event) => event.stopPropagation()); // Sphinx would take Escape
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
  }

  for (const image of article.querySelectorAll("figure img")) {
    const link = image.closest("a") ?? wrap(image, element("a", { href: image.src }));
    if (link.href !== image.src) continue;
    link.classList.add("enlarge");
    link.title = "Enlarge";
    link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return; // a new tab or window
      event.preventDefault();
      enlarge(image);
    });
  }
})();
