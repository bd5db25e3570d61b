// Two columns on one scrollbar. Each moves with the page until its own end shows, then waits there, in both directions.
// So the whole rubric is a short scroll away from any part of a long essay.

const GAP = 8;

export function keepColumnsInSight() {
  const heldAt = new Map([...document.querySelectorAll(".workspace > *")].map((column) => [column, GAP]));
  let scrolled = scrollY;

  function follow() {
    const moved = scrollY - scrolled;
    scrolled = scrollY;
    for (const [column, before] of heldAt) {
      const highest = innerHeight - column.offsetHeight - GAP;
      const unheld = column.parentElement.getBoundingClientRect().top;
      const top = Math.min(GAP, Math.max(before - moved, highest, unheld));
      heldAt.set(column, top);
      column.style.setProperty("--held-at", `${top}px`);
    }
  }

  const sizes = new ResizeObserver(follow);
  for (const column of heldAt.keys()) sizes.observe(column);
  for (const type of ["scroll", "resize"]) addEventListener(type, follow, { passive: true });
}
