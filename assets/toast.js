// A line at the foot of the window, and the warning that the figures on screen are no longer being answered for.
(() => {
  const vbt = (window.vbt ??= {});
  let timer;

  vbt.toast = (message, { stays = false } = {}) => {
    const toast = document.getElementById("toast");
    toast.textContent = message;
    clearTimeout(timer);
    timer = setTimeout(() => (toast.textContent = ""), stays ? 30000 : 3000);
  };

  // Old figures fade if the new ones are slow. A CSS transition would do it too, but costs every click a repaint.
  let overdue;
  addEventListener("popstate", () => {
    document.body.classList.remove("overdue");
    clearTimeout(overdue);
    overdue = setTimeout(() => vbt.isAnswered() || document.body.classList.add("overdue"), 500);
  });

  // Dash says nothing when a callback fails, which would leave old figures under a new URL.
  const fetchAsUsual = window.fetch;
  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return fetchAsUsual(resource, options);
    const fail = (why) => {
      document.body.classList.add("stale");
      vbt.toast(`${why} The figures shown are from before. Reload to try again.`, { stays: true });
    };
    try {
      const response = await fetchAsUsual(resource, options);
      if (response.ok) document.body.classList.remove("stale");
      else fail(response.status === 413 ? "That is past the server's size limit." : "The server refused that.");
      return response;
    } catch (error) {
      fail("The server did not answer.");
      throw error;
    }
  };
})();
