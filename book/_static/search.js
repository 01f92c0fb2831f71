// Searches the passages that cpotts_study/site/_passages.py lists, in place of Sphinx's index.
// One stemmer treats both the query and the text. Sphinx has two, which differ on some words.
"use strict";
(() => {
  const WORD = /[\p{L}\p{N}]+/gu;
  const BEFORE = 90, LENGTH = 260; // of a snippet, in characters
  const WEIGHT = { heading: 10, prose: 1, code: 0.1 };
  const stemmer = new Stemmer(), stems = new Map();

  const GREEK = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho
    sigma sigma tau upsilon phi chi psi omega`.split(/\s+/); // so that τ finds \tau

  const plain = (word) => word.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "")
    .replace(/^[α-ω]$/, (letter) => GREEK[letter.charCodeAt(0) - "α".charCodeAt(0)]);
  const stem = (word) => stems.get(word) ?? stems.set(word, stemmer.stemWord(word)).get(word);
  const words = (text) => (text.match(WORD) ?? []).map(plain);
  const fits = (word, term) => stem(word) === stem(term) || (term.length > 3 && word.startsWith(term));
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // Returns the entry's score and its best passage, or nothing if it lacks a term.
  function hit(entry, terms, query) {
    const held = (text) => {
      const all = words(text.join(" "));
      return terms.filter((term) => all.some((word) => fits(word, term)));
    };
    const passages = entry.passages.map(([kind, anchor, text]) => ({ kind, anchor, text, held: held(text) }));
    if (new Set(passages.flatMap((passage) => passage.held)).size < terms.length) return [];
    let best, score = held(entry.title).length < terms.length ? 0 : entry.anchor ? 2 : 50;
    if (`.${entry.anchor}`.toLowerCase().endsWith(`.${query}`)) score += 100; // an object's very name
    for (const passage of passages) {
      passage.score = WEIGHT[passage.kind] * passage.held.length * 100 ** (passage.held.length - terms.length);
      score += passage.score;
      if (!best || passage.score > best.score) best = passage;
    }
    // A heading or a signature says little, so the text under it is shown.
    const under = passages.slice(passages.indexOf(best)).find((passage) => passage.kind === "prose");
    const shown = ((best.kind === "heading" || entry.anchor) && under) || best;
    const heading = passages.slice(1, passages.indexOf(best) + 1).findLast((passage) => passage.kind === "heading");
    return [{ entry, score, heading, anchor: entry.anchor || best.anchor, text: shown.text }];
  }

  // Splits text into words, the gaps between them and whole formulas, so that no cut breaks one.
  const tokens = (pieces, terms) => pieces.flatMap((piece, index) => {
    const found = (text) => words(text).some((word) => terms.some((term) => fits(word, term)));
    if (index % 2) return [{ text: piece, tex: true, found: found(piece) }];
    return piece.split(/([\p{L}\p{N}]+)/u).map((text) => ({ text, found: found(text) }));
  });

  function render({ text, tex, found }) {
    if (tex) return element("span", { className: "math", textContent: `\\(${text}\\)` });
    return found ? element("span", { className: "highlighted", textContent: text }) : text;
  }

  function snippet(all) {
    let start = Math.max(all.findIndex((token) => token.found), 0), end;
    for (let room = BEFORE; start > 0 && room > 0; ) room -= all[--start].text.length;
    for (let room = LENGTH, i = start; (end = i) < all.length && room > 0; i++) room -= all[i].text.length;
    return [start ? "… " : "", ...all.slice(start, end).map(render), end < all.length ? " …" : ""];
  }

  function item({ entry, heading, anchor, text }, terms) {
    const all = tokens(text, terms);
    // Sphinx marks these on the page, also inside other words.
    const marked = new Set(all.filter(({ found, tex, text }) => found && !tex && text.length > 2).map(({ text }) => text));
    const link = element("a", { href: `${entry.page}?${new URLSearchParams({ highlight: [...marked].join(" ") })}#${anchor}` });
    link.append(...tokens(entry.title, []).map(render));
    if (heading) link.append(" › ", ...tokens(heading.text, []).map(render));
    const context = element("p", { className: "context" });
    context.append(...snippet(all));
    const row = element("li");
    row.append(link, context);
    return row;
  }

  Search.query = async (query) => {
    const typed = [...new Set(words(query))], telling = typed.filter((word) => !stopwords.includes(word));
    const terms = telling.length ? telling : typed;
    const hits = terms.length ? ENTRIES.flatMap((entry) => hit(entry, terms, query.trim().toLowerCase())) : [];
    await MathJax.startup.promise;
    Search.output.append(...hits.sort((a, b) => b.score - a.score).map((found) => item(found, terms)));
    await MathJax.typesetPromise([...Search.output.querySelectorAll(".math")]);
    Search.stopPulse();
    document.getElementById("search-progress")?.replaceChildren();
    Search.title.textContent = "Search results";
    Search.status.textContent = `${hits.length || "No"} result${hits.length === 1 ? "" : "s"}.`;
  };
})();
