import { expect, type Page } from "@playwright/test";

/** Runs in the page. Lists the things that are drawn over each other, and what makes the page scroll sideways. */
function findFaults(): string[] {
  const things = "h1, h2, h3, p, a, dt, dd, button, .button, select, input:not([type=file]), .badge, .swatch, .clock, "
    + ".viewport, .preview, .plot";

  /** The parts of an element that no box around it cuts off. */
  const visibleParts = (element: Element) => [...element.getClientRects()].map(({ left, top, right, bottom }) => {
    for (let box = element.parentElement; box; box = box.parentElement) {
      if (getComputedStyle(box).overflow === "visible") continue;
      const edges = box.getBoundingClientRect();
      [left, top] = [Math.max(left, edges.left), Math.max(top, edges.top)];
      [right, bottom] = [Math.min(right, edges.right), Math.min(bottom, edges.bottom)];
    }

    return { left, top, right, bottom };
  });
  const shown = [...document.querySelectorAll(things)].filter((element) => element.checkVisibility())
    .map((element) => ({ element, parts: visibleParts(element), name: `${element.tagName} ${element.textContent}` }));

  // Joined buttons share a border.
  const slack = 2;
  const overlaps = shown.flatMap((a, i) => shown.slice(i + 1)
    .filter((b) => !a.element.contains(b.element) && a.parts.some((p) => b.parts.some((q) =>
      Math.min(p.right, q.right) - Math.max(p.left, q.left) > slack
      && Math.min(p.bottom, q.bottom) - Math.max(p.top, q.top) > slack)))
    .map((b) => `${a.name} overlaps ${b.name}`));
  const wide = [...document.querySelectorAll("html, main, aside")].filter((box) => box.scrollWidth > box.clientWidth);
  return [...overlaps, ...wide.map((box) => `${box.tagName} scrolls sideways`)];
}

/** Checks the page as it is, at the widths of two phones, a tablet and a laptop. */
export async function expectNoOverlap(page: Page) {
  const before = page.viewportSize();
  for (const width of [320, 390, 768, 1280]) {
    await page.setViewportSize({ width, height: 640 });
    await expect.poll(() => page.evaluate(findFaults), { message: `at ${width} px` }).toEqual([]);
  }

  if (before) await page.setViewportSize(before);
}
