// Keeps a copy of the work in the browser, and hands it to a server that has lost the session.

import { holdClicks } from "./held_clicks.js";
import { link } from "./link.js";
import { closable } from "./notices.js";
import * as store from "./store.js";

const TAB = "spa-tab";
const FIRST_RELEASE = "spa-workbench"; // where it kept its copy, which a tab may still hold
const NOT_KEPT = "This browser is not keeping a copy of your work. Save the project (Project, above) before you reload or leave.";
const TOO_LARGE = "This project is too large for the browser to keep. Save it (Project, above) before you reload or leave.";
const ELSEWHERE = "Your earlier work is under Project → Recent work.";

const tab = claimTab();
/** @type {StoredCopy | null | undefined} */
let copy; // the latest, with its project; undefined until the stored one has been read
/** @type {Partial<Parts>} */
let bulk = {};
let safe = true; // whether the work would outlast this tab
let stored = ""; // what was last written, or cleared on purpose
let writing = Promise.resolve(true);
/** @type {StoredCopy | null | undefined} */
let handed;
/** @type {string | null} */
let question = null; // on files, at the top of Data

const loading = storedCopy().then((found) => (copy ??= found));
link.extras = () => ({ bulk: bulk.id ?? null, ...(link.restored || copy === undefined ? {} : { copy: (handed = copy), sharing: tab.sharing }) });
holdClicks();
window.addEventListener("beforeunload", (event) => {
  if (!safe || link.copied < link.count || document.querySelector(".spa-grid [aria-invalid=true]")) event.preventDefault();
});
window.addEventListener("spa-cleared", () => (safe = !copy?.listed));
store.onClearedElsewhere(() => copy && write(copy));
window.addEventListener("pagehide", () => noteTab({ open: false }));
window.addEventListener("pageshow", () => noteTab({ open: true }));

/** @param {Mounted<KeeperData>} component */
export default async function render({ data, setStateValue, setTriggerValue }) {
  link.hear(data, setTriggerValue);
  if (!data.restored) delete document.body.dataset.spaKept;
  await loading;
  if (!data.restored) {
    setStateValue("page", link.page); // on a change of page, Streamlit forgets a component with no state
    return link.ping();
  }
  if ((tab.sharing ?? null) !== data.sharing) noteTab({ sharing: data.sharing });
  link.sharing = Boolean(data.sharing);
  if (data.question && data.question !== question) document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
  question = data.question;
  if (data.failure && handed) setAside(handed, data.failure);
  handed = null;
  if (data.parts?.bulk) bulk = data.parts;
  if (!data.copy || !data.parts) {
    safe = false;
    closable("keeping", TOO_LARGE);
  } else if (bulk.id !== data.parts.id) {
    return link.ping();
  } else {
    keep({ ...data.copy, key: `${tab.id} ${data.copy.work}`, project: bulk.bulk + data.parts.tail }, JSON.stringify(data.copy));
  }
  await writing;
  document.body.dataset.spaKept = String(data.revision);
}

/** @param {Omit<StoredCopy, "time">} next @param {string} facts */
function keep(next, facts) {
  const before = copy;
  copy = { ...next, time: before?.id === next.id ? before.time : Date.now() };
  if (facts === stored) return;
  [stored, safe] = [facts, !next.listed];
  write(copy).then(async (written) => {
    if (facts !== stored) return;
    safe = (written && noteTab({ key: next.key })) || !next.listed;
    closable("keeping", safe ? "" : NOT_KEPT);
    if (!written) return;
    const leftBehind = before ? before.listed && before.work !== next.work && !before.damaged : (await store.recent()).length > 0;
    if (leftBehind && !next.listed) {
      closable("elsewhere", ELSEWHERE);
      setTimeout(() => closable("elsewhere", ""), 8000);
    }
  });
}

/** @param {StoredCopy} what */
function write(what) {
  return (writing = writing.then(() => store.put(what)).then(() => true, () => false));
}

/** @param {StoredCopy} failed @param {string} reason */
function setAside(failed, reason) {
  copy = { ...failed, listed: true, damaged: true };
  write(copy);
  const text = `This tab's copy of your work could not be brought back. ${reason} The copy stays under Project → Recent work.`;
  closable("damaged", text, { "Download the copy": () => store.download(failed) });
}

/** @returns {Promise<StoredCopy | null>} */
async function storedCopy() {
  try {
    if (tab.key) return await store.get(tab.key);
    const old = JSON.parse(sessionStorage.getItem(FIRST_RELEASE) ?? "null");
    return old?.project ? { ...old, key: `${tab.id} first`, name: "Earlier work", time: Date.now() } : null;
  } catch {
    return null; // storage is switched off
  }
}

// A duplicated tab starts with its original's sessionStorage, which then still says "open". It reads
// the same copy, but writes under a name of its own, and leaves any shared link to the original.
function claimTab() {
  /** @type {Tab} */
  const claimed = { id: link.page, open: true };
  try {
    /** @type {Tab | null} */
    const found = JSON.parse(sessionStorage.getItem(TAB) ?? "null");
    Object.assign(claimed, { key: found?.key }, found?.open === false && { id: found.id, sharing: found.sharing });
    sessionStorage.setItem(TAB, JSON.stringify(claimed));
  } catch {
    // Then a reload starts afresh, and the visitor is warned.
  }
  return claimed;
}

/** @param {Partial<Tab>} facts */
function noteTab(facts) {
  try {
    sessionStorage.setItem(TAB, JSON.stringify(Object.assign(tab, facts)));
    if (facts.key) sessionStorage.removeItem(FIRST_RELEASE);
    return true;
  } catch {
    return false;
  }
}
