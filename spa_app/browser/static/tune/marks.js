// The answers of automatic tuning, which reach the F_E slider just after the rest of the panel.

/** @type {{ list: Mark[], onChange: (() => void) | null }} */
export const marks = { list: [], onChange: null };

/** @param {Mounted<{ marks: Mark[] }>} component */
export default function render({ data }) {
  marks.list = data.marks;
  marks.onChange?.();
}
