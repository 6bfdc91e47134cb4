// Search for the static site, over the index in rules.js. It ranks as the server's rule_search.py does.
const WORD = /[\p{L}\p{N}]+/gu;
const folded = (word) =>
  word.toLowerCase().replaceAll("œ", "oe").replaceAll("æ", "ae").normalize("NFKD").replace(/\p{M}/gu, "");
const stems = (text) => (text.match(WORD) ?? []).map(folded).map((word) => word.replace(/(?<=...)[sx]$/, ""));

function score({ fields, whole, standing }, words, phrase) {
  let total = standing;
  for (const word of words) {
    const fit = (field) => (field.includes(` ${word} `) ? 1 : field.includes(` ${word}`) ? 0.6 : 0.2 * field.includes(word));
    const best = Math.max(...fields.map((field, at) => INDEX.weights[at] * fit(field)));
    if (!best) return null;
    total += best;
  }
  const together = Math.max(...fields.map((field, at) => INDEX.weights[at] * field.includes(` ${phrase} `)));
  const isWholeTitle = fields[1].startsWith(` ${phrase} `) && fields[1].length <= 2 * phrase.length + 3;
  const isSubject = fields.slice(3).some((field) => field.slice(0, 40 + phrase.length).includes(` ${phrase} `));
  return total + together + 3 * isWholeTitle + 2 * isSubject + 100 * (whole === phrase);
}

function hits(text, words) {
  return [...text.matchAll(WORD)].filter(([word]) => words.some((each) => folded(word).startsWith(each)));
}

function marked(tag, text, words, properties) {
  const element = Object.assign(document.createElement(tag), properties);
  let end = 0;
  for (const hit of hits(text, words)) {
    element.append(text.slice(end, hit.index), Object.assign(document.createElement("mark"), { textContent: hit[0] }));
    end = hit.index + hit[0].length;
  }
  element.append(text.slice(end));
  return element;
}

function excerpt(prose, words) {
  const at = hits(prose, words)[0]?.index ?? 0;
  const start = at > 60 ? prose.lastIndexOf(" ", at - 60) + 1 : 0;
  const end = prose.indexOf(" ", at + 160);
  return (start ? "… " : "") + (end < 0 ? prose.slice(start) : `${prose.slice(start, end)} …`);
}

const query = new URLSearchParams(location.search).get("q");
if (query) {
  const every = stems(query).slice(0, 20);
  const telling = every.filter((word) => !INDEX.little.includes(word));
  const words = telling.length ? telling : every;
  const found = INDEX.rules
    .map((rule) => [score(rule, words, every.join(" ")), rule])
    .filter(([points]) => points !== null)
    .sort((a, b) => b[0] - a[0] || (a[1].name < b[1].name ? -1 : 1));
  const section = document.getElementById("found");
  for (const [, { name, title, prose, href }] of found.slice(0, INDEX.most)) {
    const item = section.querySelector("ul").appendChild(document.createElement("li"));
    item.append(marked("a", title, words, { href }), marked("span", name, [], { className: "remark" }));
    if (prose) item.append(marked("p", excerpt(prose, words), words));
  }
  section.querySelector("output").textContent = found.length;
  document.querySelector("input[name=q]").value = query;
  section.hidden = false;
}
