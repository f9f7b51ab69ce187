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

  // `error` is the server's response if it refused, and otherwise an Error.
  const whyItFailed = (error) => {
    if (!error.status) return "The server did not answer.";
    if (error.status === 413) return "That is past the server's size limit.";
    return "The server refused that.";
  };

  // Dash calls this after every callback. It says nothing itself when one fails, which would leave old figures under a new URL.
  vbt.callbackResolved = (callback, { error }) => {
    if (callback.clientside_function) return;
    document.body.classList.toggle("stale", Boolean(error));
    if (error) vbt.toast(`${whyItFailed(error)} The figures shown are from before. Reload to try again.`, { stays: true });
  };
})();
