// What a reader would see to be wrong with the open page, as a list of sentences.
async () => {
  await window.MathJax?.startup?.promise;
  const all = (query) => [...document.querySelectorAll(query)];
  const name = (kind) => (element) => `${kind}: ${element.textContent.trim().slice(0, 60)}`;
  const scrolls = (element) => element.scrollWidth > element.clientWidth + 1;
  const box = (element) => element.getBoundingClientRect();

  // Two toggles are double if there is no room for a line of text between them.
  all("article details.fold").forEach((fold) => (fold.open = true));
  const toggles = all("article details.hide").filter((toggle) => toggle.checkVisibility());
  const doubled = toggles.filter((toggle, i) => i && box(toggle).top - box(toggles[i - 1]).bottom < 32);

  all("article details").forEach((details) => (details.open = true));
  const prose = document.querySelector("main").cloneNode(true);
  prose.querySelectorAll("pre, code, script, .math").forEach((element) => element.remove());
  const laptop = innerWidth > 1000;
  return [
    ...doubled.map(name("double toggle")),
    ...all("mjx-merror, mjx-container [style*='color: red']").map(name("bad TeX")),
    ...all(".math").filter((math) => !math.querySelector("mjx-container")).map(name("raw TeX")),
    ...(prose.textContent.match(/\$\$.{0,40}|\$[^$\n]*\\[a-z]+[^$\n]*\$/g) ?? []).map((tex) => `raw TeX: ${tex}`),
    ...all("div.math mjx-math")
      .filter((math) => box(math).left < box(math.closest("div.math")).left - 1)
      .map((math) => name("formula's start hidden")(math.closest("div.math"))),
    ...all("div.math")
      .filter((math) => [math, ...math.querySelectorAll("mjx-container")].some(scrolls))
      .map(name("formula runs off the page")),
    ...all("img").filter((image) => !image.naturalWidth).map((image) => `broken image: ${image.src}`),
    ...all("article pre").filter((pre) => getComputedStyle(pre).whiteSpace != "pre").map(name("code wraps")),
    ...all("article pre")
      .filter((pre) => laptop && !pre.closest("details.hide") && scrolls(pre))
      .map(name("code too wide for a laptop")),
    ...all("article .output.text_html, article .pst-scrollable-table-container")
      .filter((holder) => laptop && !holder.closest("details") && scrolls(holder))
      .map(name("table too wide for a laptop")),
    ...all("html, .bd-article-container, article").filter(scrolls).map(() => "sideways scroll"),
  ];
}
