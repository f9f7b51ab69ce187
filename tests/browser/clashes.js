// Everything on the page that overlaps, overflows or is clipped.
() => {
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    const found = document.documentElement.scrollWidth > innerWidth ? ["sideways scroll"] : [];
    const groups = ["#header > *", ".card", ".banner h2, .banner dl", ".heading > *", ".bartext", ".xtick text, .ytick text, .legendtext"];
    for (const selector of groups) {
        const boxes = [...document.querySelectorAll(selector)].map((node) => [node.textContent.slice(0, 30), node.getBoundingClientRect()]);
        boxes.forEach(([name, box], place) => boxes.slice(place + 1).forEach(([other, next]) => overlap(box, next) && found.push(`${name} / ${other}`)));
    }
    for (const legend of document.querySelectorAll(".legend")) {
        if (legend.getBoundingClientRect().top < legend.closest("svg").getBoundingClientRect().top - 1) found.push(`clipped legend: ${legend.textContent} at ${innerWidth}`);
    }
    for (const node of document.querySelectorAll(".segmented, .card")) if (node.scrollWidth > node.clientWidth + 1) found.push(node.textContent.slice(0, 30));
    return found;
}
