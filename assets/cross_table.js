// A cross table's frame, which scrolls under its headings, and the links of its figures: see widgets/cross_table.py.
(() => {
  const vbt = (window.vbt ??= {});

  // The style sheet pins each column of names beside the one before it, and so must be told how wide they came out.
  const measure = (frame) => {
    let left = 0;
    frame.querySelectorAll("thead .name").forEach((heading, place) => {
      frame.style.setProperty(`--left-of-name-${place}`, `${left}px`);
      left += heading.getBoundingClientRect().width;
    });
    frame.style.setProperty("--names-width", `${left}px`);
    frame.style.setProperty("--head-height", `${frame.querySelector("thead").offsetHeight}px`);
    // Names that take most of the frame would leave no room for the figures to scroll in.
    frame.toggleAttribute("data-pins-names", left < 0.6 * frame.clientWidth);
  };

  // A figure's link is its row's and its column's, joined. There may be thousands, so each is made when it is wanted.
  const completeLink = (target, columnLinks) => {
    const link = target.closest("td > a");
    if (!link) return;
    const cell = link.parentElement;
    const row = cell.parentElement;
    const columnLink = columnLinks.at(cell.cellIndex - row.cells.length); // From the right, since names span rows.
    link.dataset.set = [row.dataset.link, columnLink].filter(Boolean).join("&");
    link.href = vbt.changed(link.dataset.set);
    link.tabIndex = -1;
  };

  vbt.CrossTable = ({ title, isDense, columnLinks, children }) => {
    const frame = React.useRef();
    React.useLayoutEffect(() => {
      const element = frame.current;
      const observer = new ResizeObserver(() => measure(element));
      for (const part of [element, ...element.querySelectorAll("thead, thead .name")]) observer.observe(part);
      return () => observer.disconnect();
    });
    const onLinkWanted = (event) => completeLink(event.target, columnLinks);
    const attributes = {
      ref: frame,
      className: isDense ? "table cross dense" : "table cross",
      tabIndex: 0,
      role: "group",
      "aria-label": title,
      onScroll: ({ target }) => target.toggleAttribute("data-is-scrolled", target.scrollLeft > 1),
      onPointerOver: onLinkWanted,
      onClickCapture: onLinkWanted,
    };
    return React.createElement("div", attributes, children);
  };
})();
