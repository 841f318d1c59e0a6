// Lets the reader choose among a section's views. Each view names its choices in data attributes.

class Chooser {
  constructor(section) {
    const holders = [...section.querySelectorAll(".choice")];
    this.stage = holders[0];
    this.views = holders.map(holder =>
      ({ choice: { ...holder.dataset }, nodes: [...(holder.content ?? holder).children] }));
    this.names = [...new Set(this.views.flatMap(view => Object.keys(view.choice)))];
    // What was last asked for, which outlasts a view that lacks it.
    this.wanted = { ...this.views[0].choice };
    this.selects = this.names.map(name =>
      element("select", { name, onchange: event => choose(name, event.target.value) }));
    this.labels = this.selects.map(select => element("label", {}, select.name, select));
    this.stage.before(element("div", { className: "controls" }, ...this.labels));
    this.show(this.views[0]);
  }

  // Shows the view with this choice that is most like what was wanted. Earlier controls count for more.
  choose(name, option) {
    const likeness = view => this.names.reduce((sum, each) => 2 * sum + (view.choice[each] === this.wanted[each]), 0);
    const offered = this.offered(this.names.indexOf(name));
    const fitting = offered.filter(view => view.choice[name] === option);
    if (name in this.wanted || fitting.length) this.wanted[name] = option;
    if (fitting.length) this.show(fitting.reduce((best, view) => (likeness(view) > likeness(best) ? view : best)));
  }

  // A control offers what goes with the controls before it.
  offered(position) {
    const before = this.names.slice(0, Math.max(position, 0));
    return this.views.filter(view => before.every(name => view.choice[name] === this.shown.choice[name]));
  }

  show(view) {
    this.shown = view;
    this.stage.replaceChildren(...view.nodes);
    addSaveButtons(this.stage);
    this.selects.forEach((select, position) => {
      const options = new Set(this.offered(position).map(each => each.choice[select.name]));
      options.delete(undefined);
      select.replaceChildren(...[...options].map(option => new Option(option, option)));
      select.value = view.choice[select.name];
      this.labels[position].hidden = options.size < 2;
    });
  }
}

// Sections follow one another, as far as each has the view.
function choose(name, option) {
  const control = document.activeElement;
  const before = control.getBoundingClientRect().top;
  for (const chooser of choosers) chooser.choose(name, option);
  // Sections above may have changed height, and the control must stay under the hand.
  scrollBy(0, control.getBoundingClientRect().top - before);
}

addSaveButtons(document);
const choosers = [...document.querySelectorAll("section")]
  .filter(section => section.querySelector("template")).map(section => new Chooser(section));
