// Adding and removing studies. Files go as a stream, and never through the page's memory.
(() => {
  const vbt = (window.vbt ??= {});
  const OWN_PAGE = { "X-VBT-Request": "1" };

  const send = (path, body, onProgress) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open(body ? "POST" : "GET", vbt.prefix() + path);
      Object.entries(OWN_PAGE).forEach((header) => request.setRequestHeader(...header));
      request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
      request.onload = () => (request.status === 200 ? resolve(JSON.parse(request.response)) : reject(new Error(request.response)));
      request.onerror = () => reject(new Error("The server did not answer."));
      request.send(body);
    });

  const add = async (form, show) => {
    const size = [...form.querySelectorAll("[type=file]")].flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, 0);
    if (size > Number(form.dataset.limit)) throw new Error("That is past the limit for an upload. Use vbt import for it.");
    const { job } = await send("upload", new FormData(form), (share) => show("Uploading…", share));
    for (;;) {
      const { state, stage, share, message } = await send(`upload/${job}`);
      if (state === "failed") throw new Error(message);
      if (state === "done") return vbt.visit(vbt.prefix() + message);
      show(`${stage}…`, share);
      await new Promise((resolve) => setTimeout(resolve, 300));
    }
  };

  document.addEventListener("submit", async (event) => {
    const form = event.target.closest("form.upload");
    if (!form) return;
    event.preventDefault();
    const [button, bar, status] = form.querySelector(".sending").children;
    if (button.disabled) return;
    const show = (message, share) => {
      [status.textContent, bar.value] = [message, share ?? 0];
      [button.disabled, bar.hidden] = [share !== undefined, share === undefined];
      status.classList.toggle("failed", share === undefined);
    };
    show("Uploading…", 0);
    await add(form, show).catch((error) => show(error.message));
  });

  // Grouped experience needs no options, so choosing the file is enough.
  document.addEventListener("change", ({ target }) => {
    if (target.matches("form.upload [name=files]") && target.files.length && target.form.elements.kind.value === "experience") {
      target.form.requestSubmit();
    }
  });

  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, (event) => {
      const input = document.querySelector("form.upload [name=files]");
      if (!input || event.target.matches?.(".for-policies [type=file]") || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (type === "drop") {
        input.files = event.dataTransfer.files;
        input.dispatchEvent(new Event("change", { bubbles: true }));
      }
    });
  }

  document.addEventListener("click", ({ target }) => {
    const { remove: name, kind } = target.closest("[data-remove]")?.dataset ?? {};
    if (name === undefined || !confirm(`Remove the ${kind} “${name}”? Its source files are not touched.`)) return;
    const inView = new URLSearchParams(document.getElementById("page").dataset.query).get(kind) === name;
    send("remove", new URLSearchParams({ [kind]: name })).then(
      () => (inView ? location.assign(`${vbt.prefix()}data`) : location.reload()),
      (error) => vbt.toast(error.message, { stays: true }),
    );
  });
})();
