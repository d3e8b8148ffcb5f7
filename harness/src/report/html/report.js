
// A browser's own tooltip comes late, so the points' titles move into one that comes at once.
function addTooltips(figure, cases) {
  const svg = figure.querySelector("svg");
  svg.insertAdjacentHTML("beforeend", figure.querySelector("script").textContent);
  const points = svg.querySelector(".points");
  const tooltip = byId("tooltip");
  const text = (point) => (point.dataset.title ??= point.removeChild(point.firstChild).textContent);
  points.onpointermove = ({ target, clientX, clientY }) => {
    Object.assign(tooltip, { textContent: text(target), hidden: false });
    tooltip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tooltip.offsetWidth - 24))}px`;
    tooltip.style.top = `${clientY + 14}px`;
  };
  points.onpointerout = () => (tooltip.hidden = true);
  points.onclick = ({ target }) => cases?.jumpTo(target.dataset.cases);
}

// Work that would delay a large report waits until its element is about to come into view.
function whenNear(target, work) {
  const observer = new IntersectionObserver(
    (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      observer.disconnect();
      work();
    },
    { rootMargin: "200px" },
  );
  observer.observe(target);
}

const data = byId("case-columns") && JSON.parse(byId("case-columns").textContent);
const cases = data && new CaseTable(data);
for (const figure of document.querySelectorAll("figure")) whenNear(figure, () => addTooltips(figure, cases));
if (byId("formulas")) whenNear(byId("formulas"), () => new FormulaTable(data, cases));
for (const line of cases ? document.querySelectorAll("tr[data-cases]") : []) activate(line, () => cases.jumpTo(line.dataset.cases));
for (const heading of document.querySelectorAll("section[id] > h3, figcaption")) {
  heading.append(" ", Object.assign(element("a", "#", "anchor"), { href: `#${heading.parentNode.id}`, title: "The address of this" }));
}
for (const link of document.querySelectorAll("a[href^='#']")) {
  link.onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    address.change(link.hash.slice(1));
    address.scroll();
  };
}
onpopstate = () => address.arrive();
address.arrive();
