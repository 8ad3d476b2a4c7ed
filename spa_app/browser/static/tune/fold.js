// On a projector the panel hides what the fit sets, the indices that are switched off and its small
// print. Those have the class spa-foldable, and this is the button that brings them back.

import { button, withSymbols } from "../dom.js";

const LIST = new Intl.ListFormat("en-GB");

export class Fold {
  contents = "";

  /** @param {HTMLElement} panel */
  constructor(panel) {
    this.panel = panel;
    this.button = button("", () => {
      panel.classList.toggle("spa-unfolded");
      this.label();
    });
    this.button.classList.add("spa-fold");
  }

  /** @param {PanelData} data */
  load({ sliders, pattern, ticks }) {
    const names = [...sliders, { ...pattern, symbol: "PR" }].filter((control) => control.set_by_fit).map((control) => control.symbol);
    const unused = ticks.filter((tick) => !tick.used).length;
    if (unused) names.push(`${unused} unused ${unused === 1 ? "index" : "indices"}`);
    this.contents = LIST.format(names);
    this.button.hidden = !names.length;
    if (!names.length) this.panel.classList.remove("spa-unfolded");
    this.label();
  }

  label() {
    const verb = this.panel.classList.contains("spa-unfolded") ? "Hide" : "Show";
    this.button.replaceChildren(...withSymbols(`${verb} ${this.contents}`));
  }
}
