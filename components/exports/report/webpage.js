// The HTML file's script. It works nothing out: it unpacks what webpage.py packed, and puts it in place.
//
// A pack is gzipped JSON, and holds the `exhibits` that its HTML refers to.
// - "0-0" is the report as written. "2-1" has the `chapters` for the third selection and the second interval.
// - "cells-0" has the `cells` of one grid: their drill-downs, in order.
// An address such as "cells-0/17" is a pack's name and a place in one of its lists.
(() => {
  const TOAST_MILLISECONDS = 6000;
  const FILE_HELD_MILLISECONDS = 60000;
  const PLOTLY_CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };

  const one = (selector, within = document) => within.querySelector(selector);
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const report = one("#report");
  const cellView = one("#cell");
  const selectionPicker = one("#selection");
  const intervalPicker = one("#interval");
  const chapters = all(".chapter");
  const titlesInContents = all(".contents .title");
  const asWritten = chapters.map((chapter) => ({
    title: one("h2", chapter).textContent,
    html: one(".content", chapter).innerHTML,
  }));

  let toastTimer;
  const toast = (text) => {
    one("#toast").textContent = text;
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => (one("#toast").textContent = ""), TOAST_MILLISECONDS);
  };

  // Unpacking.

  const bytesOf = (base64) => {
    const letters = atob(base64);
    const bytes = new Uint8Array(letters.length);
    for (let place = 0; place < letters.length; place++) bytes[place] = letters.charCodeAt(place);
    return bytes;
  };

  const unzipped = (name) => {
    const zipped = new Blob([bytesOf(one(`#pack-${name}`).textContent)]);
    return new Response(zipped.stream().pipeThrough(new DecompressionStream("gzip"))).text();
  };

  const packs = {};
  const pack = (name) => (packs[name] ??= unzipped(name).then(JSON.parse));

  const exhibitAround = async (element) => {
    const [name, place] = element.closest("[data-exhibit]").dataset.exhibit.split("/");
    return (await pack(name)).exhibits[place];
  };

  let plotlyLoading;
  const loadPlotly = () =>
    (plotlyLoading ??= unzipped("plotly").then((code) => {
      document.head.append(Object.assign(document.createElement("script"), { textContent: code }));
    }));

  // Plotly writes into the figure that it is given, so each drawing has a copy.
  const template = JSON.parse(one("#template").textContent);
  const forPlotly = ({ data, layout }) => structuredClone({ data, layout: { template, ...layout } });

  // Charts.

  const drawChart = async (chart) => {
    const [{ figure }] = await Promise.all([exhibitAround(chart), loadPlotly()]);
    const plot = chart.firstElementChild;
    const isInSight = chart.offsetParent !== null;
    if (!isInSight || plot.data) return;
    await Plotly.newPlot(plot, { ...forPlotly(figure), config: PLOTLY_CONFIG });
    // A mark's customdata is the address of its cell, if it has one.
    plot.on("plotly_click", ({ points }) => points[0].customdata && openCell(points[0].customdata));
    plot.on("plotly_hover", ({ points }) => chart.classList.toggle("pointing", Boolean(points[0].customdata)));
    plot.on("plotly_unhover", () => chart.classList.remove("pointing"));
  };

  // The nearest first, and one at a time, so that the page answers meanwhile. All are drawn, since any may be printed.
  const drawCharts = async (view) => {
    const distance = (chart) => Math.abs(chart.getBoundingClientRect().top);
    for (const chart of all(".chart", view).sort((first, second) => distance(first) - distance(second))) {
      await drawChart(chart);
      await new Promise((resolve) => setTimeout(resolve));
    }
  };

  // Without scripts a chart's figures stand in for it, so they come unfolded.
  const foldFigures = (within) => all(".numbers", within).forEach((numbers) => (numbers.open = false));

  const fill = (holder, html) => {
    for (const plot of all(".js-plotly-plot", holder)) Plotly.purge(plot);
    holder.innerHTML = html;
    foldFigures(holder);
  };

  // What is shown: a selection, an interval and perhaps a cell. The browser's history keeps it, so Back leaves a cell.

  let wanted = { selection: 0, interval: 0, cell: "" };
  let variantShown = "0-0";
  let scrollOfReport = 0;

  const showVariant = (name, variant) => {
    const headerHeight = one("#header").offsetHeight;
    const reading = chapters.find((chapter) => chapter.getBoundingClientRect().bottom > headerHeight);
    const topBefore = reading?.getBoundingClientRect().top;
    chapters.forEach((chapter, place) => {
      const { title, html, status, cannot_follow: cannotFollow } = { ...asWritten[place], ...variant.chapters?.[place] };
      one("h2", chapter).textContent = titlesInContents[place].textContent = title;
      fill(one(".content", chapter), html);
      Object.assign(one(".status", chapter), { textContent: status, hidden: !status });
      for (const marked of [one(".status", chapter), titlesInContents[place]]) {
        marked.classList.toggle("cannot-follow", Boolean(cannotFollow));
      }
    });
    if (reading) scrollBy(0, reading.getBoundingClientRect().top - topBefore);
    variantShown = name;
  };

  const showCell = (cells, place) => {
    if (!report.hidden) scrollOfReport = scrollY;
    fill(one(".page", cellView), cells[place]);
    for (const button of all("[data-step]")) button.disabled = !cells[place + Number(button.dataset.step)];
    const isArriving = cellView.hidden;
    report.hidden = true;
    cellView.hidden = false;
    if (isArriving) cellView.focus();
    scrollTo(0, 0);
  };

  const leaveCell = () => {
    cellView.hidden = true;
    report.hidden = false;
    scrollTo(0, scrollOfReport);
    for (const plot of all(".js-plotly-plot", report)) Plotly.Plots.resize(plot);
  };

  const show = async (state) => {
    wanted = state;
    const variantName = `${state.selection}-${state.interval}`;
    const [gridName, place] = state.cell.split("/");
    const [variant, grid] = await Promise.all([pack(variantName), gridName && pack(gridName)]);
    if (wanted !== state) return;
    selectionPicker.selectedIndex = state.selection;
    intervalPicker.selectedIndex = state.interval;
    // Cells are cut afresh for each selection, so a picker has no cell to go to.
    selectionPicker.disabled = intervalPicker.disabled = Boolean(grid);
    if (!grid && report.hidden) leaveCell();
    if (variantName !== variantShown) showVariant(variantName, variant);
    if (grid) showCell(grid.cells, Number(place));
    await drawCharts(grid ? cellView : report);
  };

  const change = (changes, { isNewStep = false } = {}) => {
    const state = { ...wanted, ...changes };
    history[isNewStep ? "pushState" : "replaceState"](state, "");
    return show(state);
  };

  const openCell = (address) => {
    const [gridName] = address.split("/");
    if (!one(`#pack-${gridName}`)) return toast("This grid’s drill-downs were left out, to keep the file small.");
    history.replaceState(wanted, "");
    return change({ cell: address }, { isNewStep: true });
  };

  const stepToCell = (step) => {
    const [gridName, place] = wanted.cell.split("/");
    return change({ cell: `${gridName}/${Number(place) + step}` });
  };

  // Copying.

  const drawPicture = async (button) => {
    const [{ picture, name, scale }] = await Promise.all([exhibitAround(button), loadPlotly()]);
    const { width, height } = picture.layout;
    const drawn = await Plotly.toImage(forPlotly(picture), { format: "png", width, height, scale, imageDataOnly: true });
    return { name: `${name}.png`, blob: new Blob([bytesOf(drawn)], { type: "image/png" }) };
  };

  const save = ({ name, blob }) => {
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), FILE_HELD_MILLISECONDS);
  };

  const copyPicture = async (button) => {
    // The clipboard is handed the promise of a picture, since a browser lets us write to it only during the click.
    const drawing = drawPicture(button);
    try {
      await navigator.clipboard.write([new ClipboardItem({ "image/png": drawing.then(({ blob }) => blob) })]);
      toast("Image copied. Paste it into your report.");
    } catch {
      save(await drawing);
      toast("This browser does not let the page copy images, so it was downloaded instead.");
    }
  };

  // The command works where a page has no navigator.clipboard, for some seconds after a click.
  const copyTable = async (button) => {
    const { clipboard } = await exhibitAround(button);
    const fillClipboard = (event) => {
      event.preventDefault();
      for (const [type, content] of Object.entries(clipboard)) event.clipboardData.setData(type, content);
    };
    document.addEventListener("copy", fillClipboard);
    const wasCopied = document.execCommand("copy");
    document.removeEventListener("copy", fillClipboard);
    toast(wasCopied ? "Table copied. Paste it into Word or Excel." : "This browser did not let the page copy.");
  };

  // Starting.

  const ACTIONS = {
    "data-cell": (link) => openCell(link.dataset.cell),
    "data-back": () => history.back(),
    "data-step": (button) => stepToCell(Number(button.dataset.step)),
    "data-copy-image": copyPicture,
    "data-save-image": async (button) => save(await drawPicture(button)),
    "data-copy-table": copyTable,
  };

  if (!window.DecompressionStream) return; // So old a browser is left with the text and the tables.
  document.addEventListener("click", (event) => {
    for (const [attribute, act] of Object.entries(ACTIONS)) {
      const control = event.target.closest(`[${attribute}]`);
      if (!control) continue;
      event.preventDefault();
      act(control);
    }
  });
  one("#header").addEventListener("change", () => {
    change({ selection: selectionPicker.selectedIndex, interval: intervalPicker.selectedIndex });
  });
  // A step through the contents has no state, and keeps the selection.
  addEventListener("popstate", ({ state }) => show(state ?? { ...wanted, cell: "" }));
  addEventListener("unhandledrejection", ({ reason }) => toast(`That could not be shown. ${reason?.message ?? ""}`));
  document.body.classList.add("scripted");
  foldFigures(report);
  change({});
})();
