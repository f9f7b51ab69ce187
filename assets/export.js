// Downloads, pictures, tables and links. A picture is drawn here, from a figure that the server frames with title and caption.
(() => {
  const vbt = (window.vbt ??= {});
  const MEDIA_TYPES = { png: "image/png", svg: "image/svg+xml" };
  const POLL_MILLISECONDS = 50;
  const FILE_HELD_MILLISECONDS = 60000;

  const fetchOrThrow = async (address) => {
    const response = await fetch(address);
    if (response.ok) return response;
    vbt.isStale();
    throw new Error(await response.text());
  };

  // Until the server has answered the latest change, the page's links are those of the view before it.
  const untilUpToDate = async (element) => {
    do {
      if (document.body.classList.contains("stale")) throw new Error("The server did not answer. Reload, and try again.");
      // Wait at least once, since a box that this click has just left is yet to change the URL.
      await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    } while (!vbt.isAnswered() && element.isConnected);
    if (!element.isConnected) throw new Error("The view was still changing. Try again.");
  };

  // A page without a chart has not loaded Plotly.
  const loadPlotly = async () => {
    if (window.Plotly) return;
    await new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = `${vbt.prefix()}plotly.js`;
      script.onload = resolve;
      script.onerror = () => reject(new Error("The server did not answer."));
      document.head.append(script);
    });
  };

  // `exports` is a card's group of export buttons, and `format` is "png" or "svg".
  const drawPicture = async (exports, format) => {
    await untilUpToDate(exports);
    const response = await fetchOrThrow(exports.dataset.figure);
    const { figure, name, scale, is_legible: isLegible } = await response.json();
    const { width, height } = figure.layout;
    await loadPlotly();
    const options = { format, width, height, scale: format === "png" ? scale : 1, imageDataOnly: true };
    let content = await window.Plotly.toImage(figure, options);
    if (format === "png") content = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    return { name: `${name}.${format}`, blob: new Blob([content], { type: MEDIA_TYPES[format] }), isLegible };
  };

  const save = ({ name, blob }) => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(blob);
    link.download = name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), FILE_HELD_MILLISECONDS);
  };

  const savePicture = async (button) => save(await drawPicture(button.closest("[data-figure]"), button.dataset.picture));

  const copyPicture = async (button) => {
    // The clipboard is handed the promise of a picture, since a browser lets us write to it only during the click.
    const drawing = drawPicture(button.closest("[data-figure]"), "png");
    try {
      await navigator.clipboard.write([new ClipboardItem({ "image/png": drawing.then(({ blob }) => blob) })]);
      if ((await drawing).isLegible) vbt.toast("Image copied. Paste it into your report.");
      else vbt.toast("Image copied, but on one page its figures will be tiny. Copy table suits it better.", { stays: true });
    } catch {
      save(await drawing);
      vbt.toast("This browser does not let the page copy images, so it was downloaded instead.", { stays: true });
    }
  };

  // The table in each of its forms, by media type: see exports/clipboard.py.
  const fetchTable = async (button) => {
    await untilUpToDate(button);
    return (await fetchOrThrow(button.dataset.copyTable)).json();
  };

  // Over plain HTTP a page has no navigator.clipboard, but for some seconds after a click it may still start a copy.
  const copyByCommand = (forms) => {
    const fill = (event) => {
      event.preventDefault();
      for (const [type, content] of Object.entries(forms)) event.clipboardData.setData(type, content);
    };
    document.addEventListener("copy", fill);
    const wasCopied = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    return wasCopied;
  };

  const copyTable = async (button) => {
    const fetching = fetchTable(button);
    try {
      const promised = (type) => fetching.then((forms) => new Blob([forms[type]], { type }));
      await navigator.clipboard.write([new ClipboardItem({ "text/html": promised("text/html"), "text/plain": promised("text/plain") })]);
    } catch {
      if (!copyByCommand(await fetching)) throw new Error("This browser did not let the page copy. Take Excel, under Download.");
    }
    vbt.toast("Table copied. Paste it into Word or Excel.");
  };

  const copyLink = async (button) => {
    await untilUpToDate(button);
    if (await vbt.isStale()) throw new Error("The link would not open these figures. Reload the page, and copy it then.");
    const link = vbt.linkToView();
    try {
      await navigator.clipboard.writeText(link);
      vbt.toast("Link copied. It opens this very view.");
    } catch {
      prompt("Copy this link:", link);
    }
  };

  const saveResponse = async (response) => {
    const [, name] = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
    save({ name, blob: await response.blob() });
  };

  // Fetched rather than followed, so that a refusal is read out and not saved as the file.
  const download = async (link) => {
    await untilUpToDate(link);
    await saveResponse(await fetchOrThrow(link.href));
  };

  const act = (control) => {
    if (control.dataset.picture === "copy") return copyPicture(control);
    if (control.dataset.picture) return savePicture(control);
    if (control.dataset.copyTable) return copyTable(control);
    if (control.href) return download(control);
    return copyLink(control);
  };

  const closeMenus = (spared) => {
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (menu !== spared) menu.open = false;
    }
  };

  Object.assign(vbt, { untilUpToDate, loadPlotly, saveFile: save, saveResponse });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") closeMenus();
  });

  document.addEventListener("click", (event) => {
    const clickedMenu = event.target.closest("summary")?.parentElement;
    closeMenus(clickedMenu);
    const control = event.target.closest("[data-picture], [data-copy-table], [data-copy-link], a.button[download]");
    if (!control) return;
    event.preventDefault();
    act(control).catch((error) => vbt.toast(error.message, { stays: true }));
  });
})();
