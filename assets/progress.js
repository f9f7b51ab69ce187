// While a page waits for slow blocks, their placeholder shows how far the server has come.
(() => {
  const vbt = (window.vbt ??= {});
  const ASK_EVERY_MILLISECONDS = 500;

  const waitingBar = () => document.querySelector(".later > .card > progress");

  const showProgress = async () => {
    const bar = waitingBar();
    if (!bar || document.hidden) return;
    const response = await fetch(`${vbt.prefix()}progress?tab=${vbt.tab}`).catch(() => null);
    const progress = response?.ok ? await response.json() : null;
    if (!progress || bar !== waitingBar()) return;
    bar.value = progress.share;
    bar.parentElement.dataset.stage = `${progress.stage}…`;
  };

  const keepAsking = async () => {
    await showProgress().catch(() => null);
    setTimeout(keepAsking, ASK_EVERY_MILLISECONDS);
  };
  keepAsking();
})();
