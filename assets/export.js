// Pictures are drawn in the browser, from a figure that the server has framed with its title and caption.
(() => {
  const vbt = (window.vbt ??= {});

  const fetched = async (address) => {
    const response = await fetch(address);
    if (!response.ok) throw new Error(await response.text());
    return response;
  };

  // Until the server has answered the latest change, the page's links are those of the view before it.
  const current = async (element) => {
    do {
      if (document.body.classList.contains("stale")) throw new Error("The server did not answer. Reload, and try again.");
      // At least once, since a box that this click has just left is yet to change the URL.
      await new Promise((resolve) => setTimeout(resolve, 50));
    } while (!vbt.isAnswered() && element.isConnected);
    if (!element.isConnected) throw new Error("The view was still changing. Try again.");
    return element;
  };

  // A page without a chart has not loaded Plotly.
  const plotly = () =>
    window.Plotly ??
    new Promise((resolve, reject) => {
      const src = `${vbt.prefix()}plotly.js`;
      const onerror = () => reject(new Error("The server did not answer."));
      document.head.append(Object.assign(document.createElement("script"), { src, onerror, onload: () => resolve(window.Plotly) }));
    });

  const picture = async (address, format) => {
    const { figure, name, scale } = await (await fetched(address)).json();
    const { width, height } = figure.layout;
    const data = await (await plotly()).toImage(figure, { format, width, height, scale: format === "png" ? scale : 1, imageDataOnly: true });
    const content = format === "png" ? Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)) : data;
    return { name: `${name}.${format}`, blob: new Blob([content], { type: format === "png" ? "image/png" : "image/svg+xml" }) };
  };

  const save = ({ name, blob }) => {
    const href = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  };

  const exportPicture = async (button) => {
    const kind = button.dataset.picture;
    const drawn = current(button.closest("[data-figure]")).then(({ dataset }) => picture(dataset.figure, kind === "svg" ? "svg" : "png"));
    if (kind !== "copy") return save(await drawn);
    try {
      await navigator.clipboard.write([new ClipboardItem({ "image/png": drawn.then(({ blob }) => blob) })]);
      vbt.toast("Image copied. Paste it into your report.");
    } catch {
      save(await drawn);
      vbt.toast("This browser does not let the page copy images, so it was downloaded instead.", { stays: true });
    }
  };

  const copyLink = async (button) => {
    await current(button);
    const link = new URL(document.getElementById("page").dataset.link, location.href).href;
    try {
      await navigator.clipboard.writeText(link);
      vbt.toast("Link copied. It opens this very view.");
    } catch {
      prompt("Copy this link:", link);
    }
  };

  // Fetched rather than followed, so that a refusal is read out and not saved as the file.
  const download = async (link) => {
    const response = await fetched((await current(link)).href);
    const [, name] = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
    save({ name, blob: await response.blob() });
  };

  const slowDownload = async (link) => {
    if (link.querySelector("progress")) return;
    const bar = link.appendChild(document.createElement("progress"));
    vbt.toast(link.dataset.slow, { stays: true });
    await download(link).finally(() => bar.remove());
    vbt.toast("Downloaded.");
  };

  const closeMenus = (spared) => document.querySelectorAll(".menu[open]").forEach((menu) => (menu.open = menu === spared));
  document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus());

  document.addEventListener("click", (event) => {
    const target = event.target.closest("[data-picture], [data-copy-link], a.button[download]");
    closeMenus(event.target.closest("summary")?.parentElement);
    if (!target) return;
    event.preventDefault();
    const act = target.dataset.picture ? exportPicture : target.dataset.slow ? slowDownload : target.href ? download : copyLink;
    act(target).catch((error) => vbt.toast(error.message, { stays: true }));
  });
})();
