// Search for the static site, over the index in rules.js. The server does the same by itself.
const query = new URLSearchParams(location.search).get("q");
if (query) {
  const folded = query.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = folded.replaceAll("œ", "oe").replaceAll("’", "'").split(/[\s.]+/).filter(Boolean);
  const found = RULES.filter(([, , text]) => words.every((word) => text.includes(word)));
  const section = document.getElementById("found");
  for (const [name, title, , href] of found.slice(0, 200)) {
    const item = section.querySelector("ul").appendChild(document.createElement("li"));
    item.append(
      Object.assign(document.createElement("a"), { href, textContent: title }),
      Object.assign(document.createElement("span"), { className: "remark", textContent: name }),
    );
  }
  section.querySelector("p").textContent = `${found.length} ${found.length === 1 ? "rule matches" : "rules match"} “${query}”.`;
  document.querySelector("input[name=q]").value = query;
  section.hidden = false;
}
