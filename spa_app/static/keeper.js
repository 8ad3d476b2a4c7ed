// Keeps a copy of the workspace in this tab's own storage, and hands it to a new server session.

const KEY = "spa-workbench";

export default function render({ data, setTriggerValue }) {
  let stored = null;
  try {
    stored = JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    // Storage is switched off, or holds something else.
  }
  document.body.classList.toggle("spa-restoring", !data.restored && Boolean(stored?.project));
  if (!data.restored) {
    setTriggerValue("copy", stored ?? {});
    return;
  }
  try {
    if (data.copy.project) sessionStorage.setItem(KEY, JSON.stringify(data.copy));
    else sessionStorage.removeItem(KEY); // an old copy must not come back in place of newer work
  } catch {
    sessionStorage.removeItem(KEY);
    if (!data.full) setTriggerValue("full", true);
  }
  document.body.dataset.spaKept = data.revision;
}
