// The line to the server, which outlasts a change of page and a lost connection. Every message holds
// all that is not yet confirmed, and is sent again until it is. browser/keeper.py is the other end.

import { notice } from "./notices.js";

const AGAIN = 1500; // ms without an answer before a message is repeated
const SILENCE = 6000; // and before the page is taken to be offline, as it is after a sleep
const OFFLINE =
  "This page is offline, and is trying to reconnect. A slider that you move now takes effect when it is back, " +
  "and downloads wait until then. If spa has stopped, start it again.";
const UNFOLLOWED = " Those who follow your link see no change until then. The same link will go on.";

const app = /** @type {HTMLElement} */ (document.querySelector("[data-testid=stApp]"));

export const link = {
  page: Math.random().toString(36).slice(2),
  /** @type {NumberedAction[]} */
  outbox: [],
  count: 0,
  copied: 0, // the last action that is in the browser's copy, which comes after its charts
  pings: 0,
  pong: 0,
  askedAt: 0,
  sentAt: 0,
  restored: false,
  offline: false,
  sharing: false,
  /** @type {((name: "message", message: Message) => void) | null} */
  trigger: null,
  /** @type {() => Pick<Message, "bulk" | "copy" | "sharing">} */
  extras: () => ({}),

  get connected() {
    return app.dataset.testConnectionState === "CONNECTED";
  },
  get running() {
    return app.dataset.testScriptState === "running";
  },
  // The server has the work, and has answered all that was sent.
  get answered() {
    return this.restored && this.pong === this.pings;
  },

  /** @param {Action} action */
  send(action) {
    this.outbox.push({ ...action, number: ++this.count });
    this.ping();
  },

  ping() {
    if (this.pong === this.pings) this.askedAt = Date.now();
    this.pings++;
    this.flush();
  },

  flush() {
    this.sentAt = Date.now();
    const ping = { page: this.page, number: this.pings };
    if (this.connected) this.trigger?.("message", { page: this.page, ping, actions: this.outbox, sent: this.sentAt, ...this.extras() });
  },

  /** @param {Count | null} confirmed */
  confirm(confirmed) {
    if (confirmed?.page === this.page) this.outbox = this.outbox.filter((action) => action.number > confirmed.number);
  },

  /** @param {KeeperData} data @param {(name: string, message: Message) => void} trigger */
  hear(data, trigger) {
    Object.assign(this, { trigger, restored: data.restored, askedAt: Date.now() });
    if (data.pong?.page === this.page) this.pong = data.pong.number;
    if (data.confirmed?.page === this.page) this.copied = data.confirmed.number;
    this.confirm(data.confirmed);
  },
};

let wasConnected = true;

function watch() {
  // Streamlit reconnects in silence, even to a server that has forgotten the session.
  if (link.connected && !wasConnected) link.ping();
  wasConnected = link.connected;
  if (link.running || !link.connected) link.askedAt = link.sentAt = Date.now();
  const waiting = link.pong !== link.pings;
  if (waiting && Date.now() - link.sentAt > AGAIN) link.flush();
  link.offline = !link.connected || (waiting && Date.now() - link.askedAt > SILENCE);
  notice("offline", link.offline ? OFFLINE + (link.sharing ? UNFOLLOWED : "") : "");
}

new MutationObserver(watch).observe(app, { attributeFilter: ["data-test-connection-state", "data-test-script-state"] });
setInterval(watch, 250);
