// All that a reader has chosen is in the page's address, as `#SECTION?KEY=VALUE&...`. Controls only change the
// address, and views only read it. So Back, a reload and a link that is sent to someone all show the same.
"use strict";

const byId = (id) => document.getElementById(id);

const address = {
  // Each has a method `render`.
  views: [],

  get section() {
    return location.hash.slice(1).split("?")[0];
  },

  get state() {
    return new URLSearchParams(location.hash.split(/\?(.*)/s)[1] ?? "");
  },

  // An empty value removes its key. With `replace`, Back skips the view that is left.
  change(section, changes = {}, replace = false) {
    const state = this.state;
    for (const [key, value] of Object.entries(changes)) {
      if (value) state.set(key, value);
      else state.delete(key);
    }
    const hash = `#${section}${state.size ? `?${state}` : ""}`;
    history[replace || hash === location.hash ? "replaceState" : "pushState"]("seen", "", hash);
    this.render();
  },

  render() {
    for (const view of this.views) view.render();
  },

  scroll() {
    byId(this.section)?.scrollIntoView();
    if (this.section === "cases") document.querySelector(".detail")?.scrollIntoView({ block: "nearest" });
  },

  // The browser itself restores the position in a view that was seen before.
  arrive() {
    this.render();
    if (history.state === "seen") return;
    history.replaceState("seen", "");
    this.scroll();
  },
};
