// Keeps Dash's sliders in step with the scenario, and the scenario with them.
import { all, closest, dataOf, ofKind, setProps } from "./dom.js";
import { controlId } from "./entries.js";
import { sharedBy } from "./links.js";
import { stepAt, valueAt } from "./scales.js";
import { specification } from "./specification.js";
import { state, update } from "./state.js";
import { spell } from "./text.js";

const SECOND = "design.time_s";

/** @type {Map<string, { name: string, step: number }>} where each slider stands, by its id */
const sliders = new Map();
/** @type {Map<string, string>} */
const shownMarks = new Map();
/** @type {number | undefined} */
let shownSecond;

/** @param {string} name */
export function showSlider(name) {
  const scale = specification.parameters[name].slider;
  if (!scale) return;
  const id = controlId("slider", name);
  const before = sliders.get(id)?.step ?? scale.firstStep;
  const step = stepAt(scale, Number(state.values[name]));
  sliders.set(id, { name, step });
  if (step !== before) setProps(id, { value: step });
}

/**
 * This also sees the moves that `showSlider` makes, which must not round a typed value.
 * @param {MutationRecord} change of a thumb's place; its first is no move
 */
function slid({ target, oldValue }) {
  const slider = sliders.get(closest(target, "[id^=slider-]")?.id ?? "");
  const step = Number(ofKind(target, HTMLElement).ariaValueNow ?? NaN);
  if (!slider || oldValue === null || Number.isNaN(step) || step === slider.step) return;
  const scale = specification.parameters[slider.name].slider;
  if (!scale) return;
  slider.step = step;
  const value = valueAt(scale, step);
  const shared = sharedBy(slider.name);
  const names = shared ? specification.perLink[shared.sharedName] : [slider.name];
  update({ values: Object.fromEntries(names.map((name) => [name, value])) });
}

/** The thumbs are watched, since a callback would come a pass through Dash's store later. */
export function watchSliders() {
  const moves = new MutationObserver((changes) => changes.forEach(slid));
  const wanted = { subtree: true, attributeFilter: ["aria-valuenow"], attributeOldValue: true };
  moves.observe(document.body, wanted);
}

/**
 * @param {string} name
 * @param {[number, string][]} labelled values, each with its label
 */
export function showMarks(name, labelled) {
  const scale = specification.parameters[name].slider;
  if (!scale) return;
  const marks = Object.fromEntries(labelled.map(([value, label]) => [stepAt(scale, value), label]));
  if (shownMarks.get(name) === JSON.stringify(marks)) return;
  shownMarks.set(name, JSON.stringify(marks));
  setProps(controlId("slider", name), { marks: labelled.length ? marks : null });
}

/** Dash's sliders have no name of their own, and would read out the step and not the value. */
export function nameSliders() {
  for (const thumb of all(".scrub [role=slider]")) thumb.ariaLabel = "Second of the pass";
  for (const thumb of all("#controls [role=slider]")) {
    const frame = closest(thumb, "[data-name]");
    if (!frame) continue;
    const name = dataOf(frame, "name");
    thumb.ariaLabel = sharedBy(name)?.sharedTitle ?? specification.parameters[name].title;
    thumb.ariaValueText = spell(state.values[name]);
  }
}

/**
 * Fits the Design page's slider to the pass.
 * @param {[number, number, number]} seconds the first, the one shown, and the last
 */
export function showSeconds([min, value, max]) {
  const wanted = Math.min(Math.max(Number(state.values[SECOND]), min), max);
  // While the slider is ahead of this reply, leave it where the hand has it.
  if (wanted !== value) return;
  shownSecond = value;
  setProps("second", { min, max, value });
}

/** @param {number} second */
export function scrubbed(second) {
  if (second !== shownSecond) update({ values: { [SECOND]: second } });
}
