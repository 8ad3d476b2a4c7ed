// Copies of the visitor's work, in this browser's IndexedDB. A copy's key is its tab and its piece of
// work, so only one tab ever writes to it. The projects lie apart, so that the list is quick to read.

import { save } from "../dom.js";

const MOST_LISTED = 50;
const MOST_UNLISTED = 20; // unchanged samples, which serve only for a reload
const STORES = ["copies", "projects"];
/** @type {Promise<IDBDatabase> | undefined} */
let opening;
const otherTabs = new BroadcastChannel("spa-cleared");

/** @template T @param {IDBRequest<T> | IDBTransaction} request @returns {Promise<T>} */
function done(request) {
  return new Promise((resolve, reject) => {
    const succeed = () => resolve(/** @type {IDBRequest<T>} */ (request).result);
    const fail = () => reject(request.error);
    Object.assign(request, { onsuccess: succeed, oncomplete: succeed, onerror: fail, onabort: fail });
  });
}

/** @template T @param {IDBTransactionMode} mode @param {(...stores: IDBObjectStore[]) => T | Promise<T>} work @returns {Promise<T>} */
async function within(mode, work) {
  opening ??= (async () => {
    const request = indexedDB.open("spa-workbench", 1);
    request.onupgradeneeded = () => STORES.forEach((name) => request.result.createObjectStore(name));
    return done(request);
  })();
  try {
    const transaction = (await opening).transaction(STORES, mode);
    const [result] = await Promise.all([work(...STORES.map((name) => transaction.objectStore(name))), done(transaction)]);
    return result;
  } catch (error) {
    opening = undefined; // the browser closes the database when its user clears the site's data
    throw error;
  }
}

/** @type {(copies: IDBObjectStore) => Promise<CopyEntry[]>} */
const newestFirst = async (copies) => (await done(/** @type {IDBRequest<CopyEntry[]>} */ (copies.getAll()))).sort((a, b) => b.time - a.time);

/** @param {StoredCopy} whole */
export function put({ project, ...copy }) {
  return within("readwrite", async (copies, projects) => {
    copies.put(copy, copy.key);
    projects.put(project, copy.key);
    const sound = (await newestFirst(copies)).filter((each) => !each.damaged);
    const old = [...sound.filter((each) => each.listed).slice(MOST_LISTED), ...sound.filter((each) => !each.listed).slice(MOST_UNLISTED)];
    for (const { key } of old) [copies, projects].forEach((store) => store.delete(key));
  }).then(changed);
}

/** @param {string} key @returns {Promise<StoredCopy | null>} */
export function get(key) {
  return within("readonly", async (copies, projects) => {
    const [copy, project] = await Promise.all([done(copies.get(key)), done(projects.get(key))]);
    return copy ? { ...copy, project } : null;
  });
}

// Work that two tabs hold alike is listed once.
export async function recent() {
  const listed = (await within("readonly", newestFirst)).filter((copy) => copy.listed);
  return listed.filter((copy, i) => copy.damaged || listed.findIndex((other) => other.id === copy.id && !other.damaged) === i);
}

export async function clear() {
  await within("readwrite", (...stores) => stores.forEach((store) => store.clear()));
  window.dispatchEvent(new Event("spa-cleared"));
  otherTabs.postMessage(null);
  changed();
}

// Work that is open in another tab is not this tab's to delete, so that tab stores it again.
/** @param {() => void} storeAgain */
export function onClearedElsewhere(storeAgain) {
  otherTabs.addEventListener("message", storeAgain);
}

/** @param {StoredCopy} copy */
export function download({ file, name, project }) {
  /** @type {BlobPart} */
  let content = project;
  try {
    content = Uint8Array.from(atob(project), (letter) => letter.charCodeAt(0));
  } catch {
    // Even a damaged copy is handed over, as it is.
  }
  save(`${file ?? name}.spa.zip`, new Blob([content], { type: "application/zip" }));
}

function changed() {
  window.dispatchEvent(new Event("spa-stored"));
}
