// What takes long to work out, and so follows the rest of the Tune panel: each slider's frames, by
// their id, and the answers of automatic tuning.

/** @type {LaterData & { onChange: (() => void) | null }} */
export const later = { frames: {}, marks: [], onChange: null };

/** @param {Mounted<LaterData>} component */
export default function render({ data }) {
  Object.assign(later, { frames: data.frames, marks: data.marks });
  later.onChange?.();
}
