// Replace the open page by the articles of all the book's pages, ready to print.
async (addresses) => {
  const all = (root, query) => [...root.querySelectorAll(query)];
  const anchor = (page, id) => `page${page}-${id}`;

  // One page's article. Its anchors get the page's number, and its links lead within the one file.
  async function article(address, page) {
    const text = await (await fetch(address)).text();
    const found = new DOMParser().parseFromString(text, "text/html").querySelector("article.bd-article");
    all(found, "[id]:not(.player)").forEach((element) => (element.id = anchor(page, element.id)));
    found.id = anchor(page, "");
    for (const image of all(found, "img[src]")) image.src = new URL(image.getAttribute("src"), address);
    for (const link of all(found, "a[href]")) {
      const url = new URL(link.getAttribute("href"), address);
      const target = addresses.indexOf(url.origin + url.pathname);
      if (target >= 0) link.href = `#${anchor(target, decodeURIComponent(url.hash.slice(1)))}`;
      else if (url.origin === location.origin) link.removeAttribute("href");
    }
    all(found, "details.hide, .headerlink, .toctree-wrapper").forEach((element) => element.remove());
    all(found, "details").forEach((details) => (details.open = true));
    return found;
  }

  await MathJax.startup.promise;
  const articles = await Promise.all(addresses.map(article));
  const entry = (found) => `<li><a href="#${found.id}">${found.querySelector("h1").innerHTML}</a></li>`;
  const contents = `<h2>Contents</h2><ul class="contents">${articles.slice(1).map(entry).join("")}</ul>`;
  articles[0].insertAdjacentHTML("beforeend", contents);
  const html = `<div class="bd-content">${articles.map((found) => found.outerHTML).join("")}</div>`;
  document.body.replaceChildren(document.createRange().createContextualFragment(html)); // runs scripts
  await MathJax.typesetPromise();
  await Promise.all([document.fonts.ready, ...all(document, "img").map((image) => image.decode())]);

  // Shrink whatever is still wider than the text, since paper cannot scroll.
  for (const wide of all(document, "table, div.math mjx-container")) {
    const room = wide.closest("article").getBoundingClientRect().right - wide.getBoundingClientRect().left;
    if (wide.scrollWidth > room) wide.style.zoom = (0.98 * room) / wide.scrollWidth;
  }
}
