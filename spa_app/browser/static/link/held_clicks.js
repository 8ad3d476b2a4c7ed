// A click on a download waits until the server has taken in all that the screen shows, and has drawn
// the page again. So does a change of page just after typing: each would undo the other.

import { link } from "./link.js";

const DOWNLOAD = "[data-testid=stDownloadButton] button";
const PAGE_LINK = "[data-testid=stTopNavLink], [data-testid=stTopNavDropdownLink], [data-testid=stSidebarNavLink], [data-testid=stPageLink-NavLink]";
const COMMIT = 300; // ms that Streamlit's widgets may take to hand over a value
const LONGEST_FOR_A_PAGE = 5000;

let queue = Promise.resolve();
let held = 0;
/** @type {HTMLElement | null} */
let released = null;
/** @type {EventTarget | null} */
let typedIn = null;
let typedAt = 0;

/** @param {number} ms */
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const justTyped = () => Date.now() - typedAt < COMMIT;

/** @param {boolean} isDownload */
async function upToDate(isDownload) {
  const begun = Date.now();
  const mustAsk = isDownload || justTyped();
  while (justTyped()) await pause(20);
  if (mustAsk) link.ping();
  while (!link.answered || link.running || !link.connected) {
    if (!isDownload && Date.now() - begun > LONGEST_FOR_A_PAGE) return;
    await pause(20);
  }
}

// The page may have been drawn anew since the click, with another node in this one's place.
/** @param {HTMLElement} target @param {boolean} isDownload @returns {() => HTMLElement | null} */
function finder(target, isDownload) {
  const key = isDownload && [...(target.closest("[data-testid=stElementContainer]")?.classList ?? [])].find((name) => name.startsWith("st-key-"));
  return () => (target.isConnected ? target : key ? document.querySelector(`.${CSS.escape(key)} ${DOWNLOAD}`) : null);
}

export function holdClicks() {
  document.addEventListener("input", ({ target }) => {
    if (target instanceof Element && !target.closest(".spa-panel")) [typedIn, typedAt] = [target, Date.now()];
  }, true);
  for (const name of ["pointerdown", "focusout"]) {
    window.addEventListener(name, ({ target }) => {
      if (typedIn && (name === "focusout") === (target === typedIn)) [typedIn, typedAt] = [null, Date.now()];
    }, true);
  }
  window.addEventListener("click", (event) => {
    /** @type {HTMLElement | null} */
    const target = event.target instanceof Element ? event.target.closest(`${DOWNLOAD}, ${PAGE_LINK}`) : null;
    if (!target || target === released || event.ctrlKey || event.metaKey) return;
    const isDownload = target.matches(DOWNLOAD);
    if (!isDownload && !held && !justTyped() && link.answered) return;
    event.preventDefault();
    event.stopPropagation();
    const find = finder(target, isDownload);
    document.body.classList.toggle("spa-waiting", ++held > 0);
    queue = queue.then(async () => {
      await upToDate(isDownload);
      released = find();
      if (released) released.click();
      released = null;
      await pause(COMMIT); // a download's request must be on its way before the page runs again
      document.body.classList.toggle("spa-waiting", --held > 0);
    });
  }, true);
}
