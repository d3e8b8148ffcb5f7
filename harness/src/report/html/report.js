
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
  points.onclick = ({ target }) => cases?.jumpTo(text(target).split("\n")[0]);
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
for (const line of document.querySelectorAll("tr[data-case]")) {
  line.className = "case";
  line.onclick = () => cases.jumpTo(line.dataset.case);
}
